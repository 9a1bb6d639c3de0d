import { cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { diskSavepoints } from "../src/checkpoint/disk-savepoints.js";
import { inspectState } from "../src/checkpoint/inspect.js";
import { count, fromCollection, tumbling } from "../src/index.js";
import { feed } from "./support/feed.js";
import { AT_ONCE, failing, scratch, site, store, until } from "./support/jobs.js";

const watermarks = { timestamp: (time: number) => time };

/** A running job that has counted 2 records in a window that has fired, and 1 in one that is open. */
async function running(options = {}, hooks = {}) {
  const [place, input, out, shelf] = [site(options), feed<number>("p"), store({ target: "here", ...hooks }), scratch()];
  const build = (job, sink = out.sink, source = input.source) =>
    job
      .source(source, { watermarks })
      .keyBy(() => 0)
      .window(tumbling(10))
      .aggregate(count())
      .map(({ value }) => value)
      .sinkTo(sink);
  const handle = place.start(build);
  await input.send("p", 1, 2, 11);
  await until(() => out.records.length === 1);
  /** Starts on another state, and drains. */
  const drainFrom = (from, edited = build, more = {}) =>
    place.start(edited, { state: scratch(), from, ...more }).stop({ drain: true });
  const said = () => place.logs.join("\n");
  return { place, input, out, shelf, build, handle, drainFrom, said };
}

/** Runs `interfere` in place of the next savepoint's writing, which it may call. */
function interceptWrite(interfere) {
  const { write } = diskSavepoints;
  const spy = vi.spyOn(diskSavepoints, "write").mockImplementationOnce((...args) => interfere(write, ...args));
  onTestFinished(() => spy.mockRestore());
}

const fillDisk = () =>
  interceptWrite((write, directory, folder, files) => {
    async function* untilFull() {
      for await (const file of files) {
        yield file;
        throw Object.assign(new Error("no space"), { code: "ENOSPC" });
      }
    }
    return write(directory, folder, untilFull());
  });

describe("taking a savepoint", () => {
  it("does not wait for the next checkpoint, tells the writers, and comes after the commit", async () => {
    const [place, input, out, told] = [site({ checkpointInterval: "1h" }), feed<number>("p"), store(), []];
    const watcher = {
      guarantee: "at-least-once" as const,
      createWriter: () => ({ write() {}, prepareCommit: ({ savepoint }) => (told.push(savepoint), []) }),
    };
    const handle = place.start((job) => {
      const stream = job.source(input.source);
      for (const sink of [out.sink, watcher]) stream.sinkTo(sink);
    });
    input.push("p", 1);
    await until(() => out.staged.size > 0);
    const { checkpoint } = await inspectState(await handle.savepoint(scratch()));
    expect(out.records).toEqual([1]);
    expect(checkpoint.operators[1]).toMatchObject({ id: "sink-1", pendingCommits: [] });
    await handle.stop();
    expect(told).toEqual([true, false]);
  });

  it("gives each request a folder of its own, also at once and while the job is idle", async () => {
    const { handle, shelf, out, drainFrom } = await running();
    const locations = await Promise.all([handle.savepoint(shelf), handle.savepoint(shelf)]);
    locations.push(await handle.savepoint(shelf));
    await handle.stop();
    expect(readdirSync(shelf).map((name) => join(shelf, name))).toEqual(locations.toSorted());
    for (const location of locations) await drainFrom(location);
    expect(out.records).toEqual([2, 1, 1, 1]);
    await expect(drainFrom(shelf)).rejects.toThrow(`holds 3 savepoints. Name one; the newest is ${locations[2]}`);
  });

  it("is logged although nothing has changed, so that no later checkpoint has its id", async () => {
    const place = site({ checkpointInterval: "1h" });
    const handle = place.start((job) => job.source(feed("p").source).sinkTo(store().sink));
    for (let taken = 1; taken <= 4; taken++) {
      const reports = [await inspectState(await handle.savepoint(scratch())), await inspectState(place.state)];
      expect(reports.map(({ checkpoint }) => checkpoint.id)).toEqual([taken, taken]);
    }
  });

  it("lets checkpoints go on while it is written, and keeps its files from being pruned", async () => {
    const { handle, input, shelf, out, drainFrom } = await running();
    interceptWrite(async (write, ...args) => {
      for (let more = 0; more < 8; more++) await input.send("p", 12);
      return write(...args);
    });
    const location = await handle.savepoint(shelf);
    await handle.stop();
    await drainFrom(location);
    expect(out.records).toEqual([2, 1]);
  });

  it("outlasts a restart, and gives up on a job that keeps restarting (FLINK-26783)", async () => {
    let fail = () => {};
    const options = { restart: { ...AT_ONCE, attempts: Infinity, delay: 5 } };
    const { handle, input, shelf, out } = await running(options, { beforeCommit: () => fail() });
    fail = failing(Infinity);
    input.push("p", 21);
    await until(() => handle.progress().restarts > 0);
    await expect(handle.savepoint(shelf)).rejects.toThrow(/No savepoint was written .* keeps restarting: an outage/);
    expect(readdirSync(shelf)).toEqual([]);
    fail = failing(1);
    await handle.savepoint(shelf);
    expect(out.records).toEqual([2, 1]);
  });

  it("leaves the job running, and nothing visible, if it cannot be written", async () => {
    const { handle, input, shelf, out } = await running();
    const [file, taken] = [join(scratch(), "file"), await handle.savepoint(scratch())];
    writeFileSync(file, "mine");
    await expect(handle.savepoint(file)).rejects.toThrow(/Cannot use .*file for a savepoint: .* a file/);
    await expect(handle.savepoint(taken)).rejects.toThrow("is a savepoint itself");
    await expect(handle.savepoint("")).rejects.toThrow("must be text that is not empty");
    await expect(handle.stop({ savepoint: file, drain: true })).rejects.toThrow(/a file.*\nThe job runs on/);
    fillDisk();
    await expect(handle.savepoint(shelf)).rejects.toThrow(/No savepoint was written .* the disk is full/);
    expect([readdirSync(shelf), readFileSync(file, "utf8")]).toEqual([[], "mine"]);
    await input.send("p", 12);
    expect(await handle.stop({ drain: true })).toMatchObject({ status: "finished", restarts: 0 });
    expect(out.records).toEqual([2, 2]);
  });

  it("says so if it fails after the job has stopped, which can resume", async () => {
    const { handle, place, build, shelf, out } = await running();
    fillDisk();
    await expect(handle.stop({ savepoint: shelf })).rejects.toThrow(/disk is full.\nThe job has stopped all the same/);
    expect(await handle.result).not.toHaveProperty("savepoint");
    await place.start(build).stop({ drain: true });
    expect(out.records).toEqual([2, 1]);
  });

  it("is refused once the job has stopped without one, or failed", async () => {
    const { handle, place, shelf } = await running();
    await handle.stop();
    await expect(handle.savepoint(shelf)).rejects.toThrow("had begun its last checkpoint");
    const broken = place.start(
      (job) => job.source(fromCollection([1])).sinkTo({ ...store().sink, fence: failing(1) }),
      {
        fresh: true,
      },
    );
    await Promise.all([
      expect(broken.savepoint(shelf)).rejects.toThrow("The job has failed: an outage"),
      expect(broken.result).rejects.toThrow("an outage"),
    ]);
  });
});

describe("starting from a savepoint", () => {
  it("needs neither the old state nor the old place, rescales, and gives connectors new ids", async () => {
    const { handle, place, input, shelf, out, build, said } = await running();
    const ids = new Set();
    const noting = (job) => build(job, { ...out.sink, fence: ({ id }) => void ids.add(id) });
    await handle.stop();
    const { savepoint } = await place.start(noting).stop({ savepoint: shelf });
    const from = join(scratch(), "moved");
    renameSync(savepoint, from);
    rmSync(place.state, { recursive: true });
    const next = place.start(noting, { from, parallelism: 3 });
    await input.send("p", 12);
    expect(await next.stop({ drain: true })).toMatchObject({ recordsIn: 1, recordsOut: 1 });
    expect([out.records, ids.size]).toEqual([[2, 2], 2]);
    expect(said()).toMatch(/^info .*If it was resumed afterwards/m);
    expect(said()).not.toMatch(/^warn/m);
  });

  it("is ignored once the state has begun from it, wherever it is by then, and refused on any other state", async () => {
    const { handle, place, input, shelf, out, build } = await running();
    const other = await handle.savepoint(scratch());
    await expect(place.run(build, { from: other })).rejects.toThrow(/holds state already.*\n.*--fresh/);
    await handle.stop({ savepoint: shelf });
    const [state, moved] = [scratch(), join(scratch(), "moved")];
    const goOn = async (from) => {
      const next = place.start(build, { state, from });
      await input.send("p", 12);
      await next.stop();
    };
    await goOn(shelf);
    await goOn(shelf);
    renameSync(shelf, moved);
    await goOn(moved);
    await goOn(shelf);
    await expect(place.run(build, { state, from: other })).rejects.toThrow("did not begin from the savepoint");
    await expect(place.run(build, { state, from: `${shelf}-typo` })).rejects.toThrow("There is no savepoint in");
    await place.start(build, { state }).stop({ drain: true });
    expect(out.records).toEqual([2, 5]);
  });

  it("warns if the job ran on, and takes over from it with `fresh`", async () => {
    const { handle, place, input, shelf, out, build, said } = await running();
    const from = await handle.savepoint(shelf);
    await input.send("p", 21);
    place.start(build, { from, fresh: true });
    await expect(handle.result).rejects.toThrow("A newer process has taken over");
    await until(() => out.records.length === 3);
    expect(out.records).toEqual([2, 1, 1]);
    expect(said().match(/^warn .*output may repeat/gm)).toHaveLength(1);
  });

  it("warns of a stop's savepoint only once a job has gone on from there", async () => {
    const { handle, place, shelf, build, drainFrom, said } = await running();
    const warnings = () => said().match(/output may repeat/g)?.length ?? 0;
    await handle.stop({ savepoint: shelf });
    const state = scratch();
    await drainFrom(shelf, build, { state });
    expect(said()).not.toMatch(/repeat|written again/);
    await drainFrom(shelf, build, { state, fresh: true });
    expect(warnings()).toBe(1);
    await place.start(build).stop();
    await drainFrom(shelf);
    expect(warnings()).toBe(2);
  });

  it("reads nothing if the job was drained or had finished, and says so", async () => {
    const { handle, place, input, shelf, out, build, said } = await running();
    const drained = await handle.stop({ drain: true, savepoint: shelf });
    const again = await place.start(build).stop({ savepoint: shelf });
    input.push("p", 31);
    for (const from of [drained.savepoint, again.savepoint, await handle.savepoint(shelf)]) {
      expect(await place.run(build, { from, state: scratch() })).toMatchObject({ status: "finished", recordsIn: 0 });
    }
    expect(out.records).toEqual([2, 1]);
    expect(said().match(/^warn .*had finished or was drained/gm)).toHaveLength(3);
  });

  it("takes another name and another sink target, and resumes with them", async () => {
    const { handle, place, shelf, out, build, said } = await running();
    await handle.stop({ savepoint: shelf });
    const [there, options] = [store({ target: "there" }), { state: scratch(), name: "renamed" }];
    const broken = (job) => build(job, { ...there.sink, fence: failing(1) });
    await expect(place.run(broken, { ...options, from: shelf })).rejects.toThrow("an outage");
    await place.start((job) => build(job, there.sink), options).stop({ drain: true });
    expect([out.records, there.records]).toEqual([[2], [1]]);
    expect(said()).toMatch(/warn .*sink-1 now writes to there. What it wrote to here stays there/);
    expect(said()).toMatch(/warn .*another name, "test"/);
  });

  it("reads another source target only if its positions may be dropped", async () => {
    const [place, out, shelf, [old, next]] = [site(), store(), scratch(), [feed<number>("p"), feed<number>("p")]];
    const reading = (input, target) => (job) => job.source({ ...input.source, target }).sinkTo(out.sink);
    const handle = place.start(reading(old, "old"));
    await old.send("p", 1, 2);
    await handle.stop({ savepoint: shelf });
    const options = { state: scratch(), from: shelf };
    await expect(place.run(reading(next, "new"), options)).rejects.toThrow(
      /positions of "source-1" in old, and it now reads new.\n.*--allow-dropped-state/,
    );
    place.start(reading(next, "new"), { ...options, allowDroppedState: true });
    await next.send("p", 3);
    expect(out.records).toEqual([1, 2, 3]);
  });

  it("hands writers' states to the new writers and to abortPending, but to no other target", async () => {
    const [place, shelf, seen] = [site(), scratch(), []];
    const writingTo = (target) => (job) =>
      job.source(feed("p").source).sinkTo({
        guarantee: "at-least-once",
        target,
        abortPending: (_context, restored) => void seen.push(restored),
        createWriter: (_context, restored) => {
          seen.push(restored);
          return { write() {}, prepareCommit: () => [], snapshotState: () => ["kept"] };
        },
      });
    await place.start(writingTo("here")).stop({ savepoint: shelf });
    const from = (target, more = {}) =>
      place.start(writingTo(target), { from: shelf, state: scratch(), ...more }).stop();
    await from("here");
    await expect(from("there")).rejects.toThrow('has writer state of "sink-1" for here, and it now writes to there');
    await from("there", { allowDroppedState: true });
    expect(seen).toEqual([[], [], ["kept"], ["kept"], [], []]);
  });

  const flip = (path) => writeFileSync(path, readFileSync(path).fill(7, 20, 24));
  it.each([
    ["penstock-savepoint", flip, "does not match its checksum"],
    ["keyed/0.state", flip, "does not match its checksum"],
    ["keyed/0.state", (path) => rmSync(path), "is missing"],
    ["keyed/0.state", (path) => cpSync(join(dirname(path), "../penstock-savepoint"), path), "is of another savepoint"],
  ])("refuses damage to %s before it touches a running job (%#)", async (name, damage, problem) => {
    const { handle, place, input, shelf, out, build } = await running();
    const from = await handle.savepoint(shelf);
    damage(join(from, name));
    const message = `The savepoint is damaged: ${join(from, name)} ${problem}`;
    await expect(place.run(build, { from, fresh: true })).rejects.toThrow(message);
    await expect(inspectState(from)).rejects.toThrow(message);
    await input.send("p", 21);
    expect([out.records, existsSync(join(place.state, "log"))]).toEqual([[2, 1], true]);
  });
});
