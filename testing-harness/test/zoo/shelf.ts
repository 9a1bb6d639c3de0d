// The store of the sinks that write files: one folder for what is staged, and one for what is committed.
import fs from "node:fs";
import { join } from "node:path";
import { DataLossError } from "penstock";
import type { Scenario, TestRecord } from "penstock/testing";
import { PATIENCE } from "./species.js";

export const toLines = (records: readonly unknown[]) => records.map((each) => `${JSON.stringify(each)}\n`).join("");

export const fromLines = (text: string): TestRecord[] =>
  text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));

export class Shelf {
  constructor(readonly root: string) {}

  staged = (name = "") => join(this.root, "staged", name);
  committed = (name = "") => join(this.root, "committed", name);
  pending = () => fs.readdirSync(this.staged()).sort();
  isCommitted = (name: string) => fs.existsSync(this.committed(name));
  discard = (name: string) => fs.rmSync(this.staged(name), { force: true });

  publish = (name: string) => {
    try {
      fs.renameSync(this.staged(name), this.committed(name));
    } catch (error) {
      if (error.code !== "ENOENT") throw error;
      if (!this.isCommitted(name)) throw new DataLossError(`${name} was prepared, and is gone.`);
    }
  };
}

export const shelfFixture = {
  patience: PATIENCE,
  setUp({ directory }: Scenario) {
    for (const folder of ["staged", "committed"]) fs.mkdirSync(join(directory, folder));
    return directory;
  },
  readCommitted(root: string) {
    const { committed } = new Shelf(root);
    return fs.readdirSync(committed()).flatMap((name) => fromLines(fs.readFileSync(committed(name), "utf8")));
  },
  listPending: (root: string) => new Shelf(root).pending(),
} as const;
