import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { expectSameLines, expectSuccess } from "../../../cli/test/support/expectations.js";
import { createSandbox } from "../../../cli/test/support/sandbox.js";
import type { StartedProcess } from "../../../cli/test/support/started-process.js";
import { readWithJava, type LocalTestKafka } from "./java-consumer.js";

const [SALES, PARTITIONS, RATE] = [90_000, 3, "200"];

/** Fills a topic for window-job.ts, and gives the means to run that in processes of its own and to judge its output. */
export async function windowRun(kafka: LocalTestKafka) {
  const { outsider } = kafka;
  const [input, output] = [await outsider.createTopic(PARTITIONS), await outsider.createTopic(PARTITIONS)];
  const totals = new Map<string, number>();
  for (let first = 0; first < SALES; first += 9000) {
    const batches = Array.from({ length: PARTITIONS }, () => [] as { value: string; timestamp: string }[]);
    for (let index = first; index < first + 9000; index++) {
      const [shop, amount, time] = [`shop ${index % 7}`, index % 101, index * 20];
      batches[index % PARTITIONS]!.push({ value: JSON.stringify({ shop, amount }), timestamp: String(time) });
      const window = `"${shop}",${time - (time % 1000)}`;
      totals.set(window, (totals.get(window) ?? 0) + amount);
    }
    await Promise.all(batches.map((batch, partition) => outsider.append(input, partition, batch)));
  }
  const sandbox = createSandbox({ "job.ts": readFileSync(new URL("window-job.ts", import.meta.url), "utf8") });
  const start = (parallelism: number, env: NodeJS.ProcessEnv = { RATE }) =>
    sandbox.start(["run", "job.ts", "--parallelism", String(parallelism), "--", kafka.brokers.join(), input, output], {
      env,
    });

  return {
    input,
    output,
    start,
    /** Runs it until it dies between a checkpoint and its commit. */
    async dieBeforeCommit(parallelism: number) {
      const { signal, stderr } = await start(parallelism, { RATE, DIE: "1" }).ended;
      expect(signal, stderr).toBe("SIGKILL");
      expect((await outsider.read(output)).open).not.toEqual([]);
    },
    /** Waits for two more commits, of which at least one is the running job's own. */
    async awaitProgress(job: StartedProcess) {
      const count = async () => (job.hasEnded ? Infinity : (await outsider.values(output)).length);
      for (let commits = 0; commits < 2; commits++) {
        const before = await count();
        expect(job.hasEnded, job.stderr).toBe(false);
        await expect.poll(count, { timeout: 240_000, interval: 200 }).toBeGreaterThan(before);
      }
    },
    async finishAndCheck(parallelism: number) {
      const ending = await start(parallelism, {}).ended;
      expectSuccess(ending);
      expect(ending.stderr).toMatch(/^Finished in .*: [1-9][\d,]* records in/m);
      const expected = [...totals].map(([window, total]) => `[${window},${total}]`);
      expectSameLines(await readWithJava(kafka, output, expected.length), expected);
    },
  };
}
