import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { inspectState } from "../src/checkpoint/inspect.js";
import { valueState } from "../src/index.js";
import { feed } from "./support/feed.js";
import { range, scratch, site, store, until } from "./support/jobs.js";

const SECRET = "a value that must not outlive its TTL";
const [kept, brief] = [valueState<string>("kept"), valueState<string>("brief", { ttl: 20 })];

type Change = { key: number | string; kept?: string; brief?: string };
const filling = (keys: number[], kept = "x".repeat(100)): Change[] => keys.map((key) => ({ key, kept }));
const clearing = (keys: number[]): Change[] => keys.map((key) => ({ key }));

/** Whether any file below the folder has the text. One that is pruned meanwhile counts as having it. */
function holds(folder: string, text: string) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  try {
    return files.some(({ parentPath, name }) => readFileSync(join(parentPath, name)).includes(text));
  } catch {
    return true;
  }
}

/** A job that applies lists of changes to its state, on a wall clock that stands still until `expire` moves it. */
function keeper(options = {}) {
  const [place, input, out] = [site({ parallelism: 2, ...options }), feed<Change[]>("p"), store()];
  const now = vi.spyOn(Date, "now").mockReturnValue(Date.now());
  onTestFinished(() => now.mockRestore());
  const hooks = { checkpoints: 0, onCheckpoint: (): unknown => undefined };
  const counter = {
    guarantee: "at-least-once" as const,
    createWriter: ({ subtask }) => ({
      write() {},
      async prepareCommit() {
        if (subtask === 0) await (hooks.checkpoints++, hooks.onCheckpoint());
        return [];
      },
    }),
  };
  const build = (job) => {
    const stream = job
      .source(input.source)
      .flatMap((changes) => changes)
      .keyBy(({ key }) => key)
      .process({
        onRecord(change, { state, emit }) {
          emit(state(kept).get() ?? null);
          state(kept).set(change.kept);
          state(brief).set(change.brief);
        },
      });
    for (const sink of [out.sink, counter]) stream.sinkTo(sink);
  };
  const stored = async (location = place.state) => {
    const report = (await inspectState(location)).checkpoint.operators[1];
    return report as typeof report & { files: number };
  };
  const afterCheckpoints = (count: number) => {
    const target = hooks.checkpoints + count;
    return until(() => hooks.checkpoints >= target);
  };
  /** Returns once the expiry is in a checkpoint. */
  const expire = async () => {
    const { files } = await stored();
    now.mockReturnValue(Date.now() + 1000);
    await until(async () => (await stored()).files !== files);
  };
  const [start, send] = [() => place.start(build), (changes: Change[]) => input.send("p", changes)];
  return { place, out, hooks, start, send, stored, afterCheckpoints, expire };
}

describe("the files of a keyed step", () => {
  it("shrink with the state, down to none", async () => {
    const { place, out, start, send, stored, afterCheckpoints } = keeper();
    const handle = start();
    await send(filling(range(1000)));
    const before = await stored();
    await send(clearing(range(900)));
    await afterCheckpoints(3);
    expect(await stored()).toMatchObject({ files: 1 });
    expect((await stored()).stateBytes).toBeLessThan(before.stateBytes / 9);

    await handle.stop();
    start();
    await send(clearing(range(1000)));
    expect(out.records.slice(-1000).filter(Boolean)).toHaveLength(100);
    await afterCheckpoints(3);
    expect([await stored(), readdirSync(join(place.state, "keyed"))]).toMatchObject([{ stateBytes: 0 }, []]);
  });

  it("take only the changes while the state grows, and are 32 at most", async () => {
    const { start, send, stored } = keeper({ checkpointInterval: 2 });
    start();
    const counts = [];
    for (const step of range(40)) {
      await send(filling(range(20, step * 20)));
      counts.push((await stored()).files);
    }
    // The checkpoint that folds the 32 may come before the look at them.
    expect([31, 32]).toContain(Math.max(...counts));
    expect(counts.at(-1)).toBeLessThan(20);
  });

  it("of a large state are compacted a slice at a time, and lose nothing", async () => {
    const { place, out, hooks, start, send, stored } = keeper({ checkpointInterval: 2 });
    const [handle, keys, folder] = [start(), range(4000), join(place.state, "keyed")];
    await send(filling(keys, "a".repeat(500)));
    await send(filling(keys, "b".repeat(500)));
    const [before, sizes] = [readdirSync(folder), new Map<string, number>()];
    hooks.onCheckpoint = () => {
      for (const name of readdirSync(folder))
        if (!before.includes(name)) sizes.set(name, statSync(join(folder, name)).size);
    };
    await send(filling(range(40), "c".repeat(500)));
    await until(() => !readdirSync(folder).some((name) => before.includes(name)));
    const { stateBytes } = await stored();
    expect(stateBytes).toBeLessThan(4000 * 560);
    expect(Math.max(...sizes.values())).toBeLessThan(stateBytes / 20);

    hooks.onCheckpoint = () => {};
    await handle.stop();
    start();
    await send(clearing(keys));
    const letters = out.records.slice(-4000).map((kept) => kept?.[0]);
    expect(letters.sort().join("")).toBe("b".repeat(3960) + "c".repeat(40));
  });

  it("are left alone by an idle job, however small its state", async () => {
    const { place, start, send, afterCheckpoints } = keeper();
    start();
    await send(filling([1], "x"));
    await afterCheckpoints(3);
    const names = () => ["keyed", "log"].map((folder) => readdirSync(join(place.state, folder)));
    const before = names();
    await afterCheckpoints(40);
    expect(names()).toEqual(before);
  });
});

describe("a value that has reached its TTL", () => {
  /** The value is a small part of the state, so that size alone gives no reason to compact. */
  async function stored(options = {}) {
    const job = keeper(options);
    const handle = job.start();
    await job.send([...filling(range(200)), { key: "secret", brief: SECRET }]);
    expect(holds(job.place.state, SECRET)).toBe(true);
    return { ...job, handle, isOnDisk: () => holds(job.place.state, SECRET) };
  }

  it("leaves the disk of an idle job within 32 checkpoints", async () => {
    const { hooks, expire, isOnDisk, send, out } = await stored();
    await expire();
    // The count is taken inside a checkpoint, when the one before it has been pruned.
    let checkpointsWithIt = 0;
    hooks.onCheckpoint = () => isOnDisk() && checkpointsWithIt++;
    await until(() => !isOnDisk());
    expect(checkpointsWithIt).toBeLessThanOrEqual(32);
    await send(clearing(range(200)));
    expect(out.records.filter(Boolean)).toHaveLength(200);
  });

  it("leaves the files of a large state too", async () => {
    const { send, expire, isOnDisk } = await stored({ checkpointInterval: 2 });
    await send(filling(range(4000), "x".repeat(500)));
    await expire();
    expect(isOnDisk()).toBe(true);
    await until(() => !isOnDisk());
  });

  it("leaves it at a stop", async () => {
    const { handle, expire, isOnDisk } = await stored();
    await expire();
    await handle.stop();
    expect(isOnDisk()).toBe(false);
  });

  it("leaves it although the job fails right after the expiry", async () => {
    const { handle, hooks, start, expire, isOnDisk, afterCheckpoints } = await stored({ checkpointInterval: 100 });
    await expire();
    hooks.onCheckpoint = () => Promise.reject(new Error("an outage"));
    await expect(handle.result).rejects.toThrow("an outage");
    expect(isOnDisk()).toBe(true);
    hooks.onCheckpoint = () => {};
    start();
    await afterCheckpoints(2);
    expect(isOnDisk()).toBe(false);
  });

  it("is in no savepoint", async () => {
    const { handle, expire, stored: storedIn } = await stored();
    await expire();
    const savepoint = await handle.savepoint(scratch());
    expect([holds(savepoint, SECRET), (await storedIn(savepoint)).files]).toEqual([false, 1]);
  });
});

it("leaves nothing that was deleted in the state of a finished job", async () => {
  const { place, start, send, stored } = keeper();
  const handle = start();
  await send([...filling(range(200)), { key: "secret", kept: SECRET }]);
  await send([{ key: "secret" }]);
  expect(holds(place.state, SECRET)).toBe(true);
  await handle.stop({ drain: true });
  expect([holds(place.state, SECRET), (await stored()).files]).toEqual([false, 1]);
});
