// penstock run large-state.ts -- KEYS ROUNDS REPORTS
// Fills the keys, and then changes a hundredth of them between one checkpoint and the next. The last checkpoint of a job
// that finishes is a full one. Each subtask reports the longest that its thread stood still around each checkpoint.
import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { defineSource, Job, valueState, type Sink } from "penstock";

export interface StateReport {
  /** In milliseconds. */
  readonly pauses: { readonly incremental: number[]; readonly full: number };
  /** Of the files written after the filling, in order. */
  readonly sizes: number[];
}

const [keys = 0, rounds = 0] = process.argv.slice(2, 4).map(Number);
const reports = process.argv[4] as string;
const FILES = join(".penstock", "large-state", "keyed");
const BATCH = 1000;
/** Has no factor in common with a round number, so that its multiples go all over the keys. */
const STRIDE = 7_368_787;

let checkpoints = 0;
let isFilled = false;

async function nextCheckpoint(): Promise<void> {
  for (const before = checkpoints; checkpoints === before;) await sleep(5);
}

const changes = defineSource({
  boundedness: "bounded",
  discover: () => [{ id: "changes" }],
  async *read() {
    for (let next = 0, round = 0; round <= rounds; round++) {
      for (const end = next + (round === 0 ? keys : keys / 100); next < end;) {
        const length = Math.min(BATCH, end - next);
        const records = Array.from({ length }, () => ({ key: `user-${(next++ * STRIDE) % keys}`, round }));
        yield { records, position: next };
      }
      await nextCheckpoint();
      if (round === 0) for (let settling = 0; settling < 2; settling++) await nextCheckpoint();
    }
  },
});

const observer: Sink<unknown> = {
  guarantee: "at-most-once",
  createWriter({ subtask }) {
    const [gaps, sizes] = [[0], new Map<string, number>()];
    let [lastTick, filesBefore] = [performance.now(), 0];
    const tick = (): void => {
      gaps.push(Math.max(gaps.pop() as number, performance.now() - lastTick));
      lastTick = performance.now();
    };
    const ticker = setInterval(tick, 1);
    const noteFiles = (): void => {
      for (const name of existsSync(FILES) ? readdirSync(FILES) : []) {
        const size = sizes.get(name) ?? statSync(join(FILES, name), { throwIfNoEntry: false })?.size;
        if (size && !name.startsWith(".")) sizes.set(name, size);
      }
    };
    return {
      write() {},
      prepareCommit() {
        tick();
        noteFiles();
        if (isFilled) gaps.push(0);
        else [gaps[0], filesBefore] = [0, sizes.size];
        checkpoints++;
        return [];
      },
      close() {
        clearInterval(ticker);
        noteFiles();
        const pauses = { incremental: gaps.slice(0, -2), full: gaps.at(-2) as number };
        const report: StateReport = { pauses, sizes: [...sizes.values()].slice(filesBefore) };
        writeFileSync(join(reports, `${subtask}.json`), JSON.stringify(report));
      },
    };
  },
};

const visits = valueState<{ count: number; lastRound: number }>("visits");

const job = new Job({ name: "large-state", parallelism: 2, checkpointInterval: "300ms" });
job
  .source(changes)
  .keyBy(({ key }) => key)
  .process({
    onRecord({ round }, { state }) {
      isFilled ||= round > 0;
      state(visits).set({ count: (state(visits).get()?.count ?? 0) + 1, lastRound: round });
    },
  })
  .sinkTo(observer);
export default job;
