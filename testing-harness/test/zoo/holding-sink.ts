// A whole `Sink` with no fence. It stages only full groups, and holds the rest in writer state across checkpoints.
import fs from "node:fs";
import type { Committer, SinkWriter, WriterContext } from "penstock";
import { sinkSuite, type TestRecord } from "penstock/testing";
import { Shelf, shelfFixture, toLines } from "./shelf.js";
import { species } from "./species.js";

const GROUP = 4;

interface State {
  subtask: number;
  held: TestRecord[];
}

const BUGS = [
  ...[
    "end-of-input-not-flushed",
    "restores-first-state",
    "restores-own-state",
    "state-not-stored",
    "restored-state-kept",
  ],
  ...[
    "name-without-attempt",
    "assumes-checkpoints-complete",
    "counter-restarts",
    "aborts-newer-attempts",
    "aborts-living-subtasks",
  ],
  ...["aborts-previous-attempt", "close-commits", "close-aborts", "checks-first-of-batch", "checks-last-of-batch"],
  ...["checkpoint-as-high-water-mark", "high-water-mark-as-text", "retries-not-returned", "writer-timer-leaks"],
  ...["state-serializer-mangles", "empty-prepare-hangs", "committer-reads-writer-memory", "settled-deletes-staged"],
] as const;
type Has = (...bugs: (typeof BUGS)[number][]) => boolean;

const knownHere = new Set<string>();
const partsOf = (name: string) => {
  const [attempt, subtask, checkpoint] = name.split("_").map(Number);
  return { attempt, subtask, checkpoint };
};

function writer(
  shelf: Shelf,
  { attempt, subtask }: WriterContext,
  restored: State[],
  has: Has,
): SinkWriter<TestRecord, string, State> {
  let states = has("restores-first-state") ? restored.slice(0, 1) : restored;
  if (has("restores-own-state")) states = restored.filter((state) => state.subtask === subtask);
  const held = states.flatMap((state) => state.held);
  const [prepared, timer] = [[] as string[], setInterval(() => {}, 60_000)];
  return {
    write: (records) => void held.push(...records),
    prepareCommit({ checkpointId, endOfInput }) {
      if (has("empty-prepare-hangs") && held.length === 0 && prepared.length === 0) return new Promise(() => {});
      const records = held.splice(
        0,
        endOfInput && !has("end-of-input-not-flushed") ? Infinity : held.length - (held.length % GROUP),
      );
      if (records.length === 0) return [];
      const run = has("name-without-attempt", "counter-restarts") ? 0 : attempt;
      const number = has("counter-restarts") ? prepared.length : checkpointId;
      const name = `${run}_${subtask}_${number}`;
      if (has("assumes-checkpoints-complete")) {
        // It takes the file of the last checkpoint to be committed by now.
        if (prepared.length > 0) shelf.discard(prepared.at(-1));
      }
      fs.writeFileSync(shelf.staged(name), toLines(records));
      prepared.push(name);
      knownHere.add(name);
      return [name];
    },
    snapshotState() {
      if (has("state-not-stored")) return [];
      return [{ subtask, held }, ...(has("restored-state-kept") ? restored : [])];
    },
    notifySettled() {
      if (has("settled-deletes-staged")) prepared.slice(0, -1).forEach(shelf.discard);
    },
    close() {
      if (!has("writer-timer-leaks")) clearInterval(timer);
      const staged = prepared.filter((name) => fs.existsSync(shelf.staged(name)));
      if (has("close-commits")) staged.forEach(shelf.publish);
      if (has("close-aborts")) staged.forEach(shelf.discard);
    },
  };
}

function committer(shelf: Shelf, has: Has): Committer<string> {
  const committedIds = () => fs.readdirSync(shelf.committed()).map((name) => partsOf(name).checkpoint);
  return {
    commit(names) {
      const { checkpoint } = partsOf(names[0]);
      if (has("checks-first-of-batch") && shelf.isCommitted(names[0])) return;
      if (has("checks-last-of-batch") && shelf.isCommitted(names.at(-1))) return;
      if (has("checkpoint-as-high-water-mark") && committedIds().some((id) => id >= checkpoint)) return;
      if (has("high-water-mark-as-text") && committedIds().some((id) => `${id}` > `${checkpoint}`)) return;
      if (has("committer-reads-writer-memory"))
        return names.filter((name) => knownHere.has(name)).forEach(shelf.publish);
      // The store takes three in one request.
      if (!has("retries-not-returned", "checks-first-of-batch", "checkpoint-as-high-water-mark")) {
        names.slice(0, 3).forEach(shelf.publish);
        return names.slice(3);
      }
      names.slice(0, has("retries-not-returned") ? 3 : undefined).forEach(shelf.publish);
    },
  };
}

export default species("holding-sink", BUGS, (name, has) =>
  sinkSuite({
    ...shelfFixture,
    name,
    createSink(root) {
      const shelf = new Shelf(root);
      return {
        guarantee: "exactly-once",
        createWriter: (context, restored) => writer(shelf, context, restored, has),
        createCommitter: () => committer(shelf, has),
        abortPending(context) {
          for (const name of shelf.pending()) {
            const { attempt, subtask } = partsOf(name);
            if (has("aborts-living-subtasks") && subtask >= context.parallelism) continue;
            if (has("aborts-previous-attempt") && attempt !== context.attempt - 1) continue;
            if (attempt < context.attempt || has("aborts-newer-attempts")) shelf.discard(name);
          }
        },
        writerStateSerializer: {
          version: 1,
          serialize: (state) => Buffer.from(JSON.stringify(state)),
          deserialize: (bytes) =>
            JSON.parse(Buffer.from(bytes).toString(has("state-serializer-mangles") ? "latin1" : "utf8")),
        },
      };
    },
  }),
);
