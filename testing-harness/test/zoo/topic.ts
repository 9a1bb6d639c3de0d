// The store of the sources: a file of lines for each partition. It can be told to forget the first of them.
import fs from "node:fs";
import { join } from "node:path";
import { DataLossError } from "penstock";
import type { Scenario, TestRecord } from "penstock/testing";
import { toLines } from "./shelf.js";
import { PATIENCE } from "./species.js";

export class Topic {
  readonly #cache = new Map<string, { size: number; lines: string[] }>();

  constructor(readonly root: string) {}

  path = (partition: string) => join(this.root, `${partition}.log`);
  partitions = () => fs.readdirSync(this.root).flatMap((name) => /^(\d+)\.log$/.exec(name)?.[1] ?? []);

  read(partition: string, from: number, most = Infinity): TestRecord[] {
    const marks = fs.readdirSync(this.root).map((name) => Number(name.split(`forgotten-${partition}-`)[1] ?? 0));
    if (from < Math.max(...marks)) throw new DataLossError(`Partition ${partition} has forgotten offset ${from}.`);
    const { size } = fs.statSync(this.path(partition));
    if (this.#cache.get(partition)?.size !== size)
      this.#cache.set(partition, {
        size,
        lines: fs.readFileSync(this.path(partition), "utf8").split("\n").slice(0, -1),
      });
    const { lines } = this.#cache.get(partition);
    return lines.slice(from, from + most).map((line) => JSON.parse(line));
  }

  forget(partition: string, before: number): void {
    fs.writeFileSync(join(this.root, `forgotten-${partition}-${before}`), "");
  }
}

export const topicFixture = {
  patience: PATIENCE,
  setUp: ({ directory }: Scenario) => directory,
  append: (root: string, partition: number, records: readonly TestRecord[]) =>
    fs.appendFileSync(new Topic(root).path(`${partition}`), toLines(records)),
} as const;
