// If this fails, a change has made users' stored state unreadable. Do not make the fixtures again: read the old form.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import { crc32 } from "node:zlib";
import { describe, expect, it } from "vitest";
import { inspectState } from "../src/checkpoint/inspect.js";
import { SAVED_BEFORE, superviseJob } from "./stored-format/job.js";
import { STEPS } from "./stored-format/steps.js";
import { scratch } from "./support/jobs.js";

const fixture = (name: string) => fileURLToPath(new URL(`stored-format/v1/${name}`, import.meta.url));

function copyOf(name: string) {
  const copy = scratch();
  cpSync(fixture(name), copy, { recursive: true });
  return copy;
}

/** Runs the job to its end. Returns by step, as sorted text, what it commits from the savepoint's batch on. */
async function finish(state: string, options = {}, { isFromTheStart = false } = {}) {
  const [output, writers] = [[], { ids: new Set(), written: 0 }];
  let earlier = 0;
  await superviseJob(state, options, {
    beforeBatch: (batch) => isFromTheStart && batch === SAVED_BEFORE && (earlier = output.splice(0).length),
    commit: (committed) => output.push(...committed),
    onWriter(id, restored) {
      writers.ids.add(id);
      for (const written of restored) writers.written += written;
    },
  }).run();
  const linesOf = (step: string) =>
    output.flatMap(([from, value]) =>
      from === step ? inspect(value, { depth: 9, compact: 9, breakLength: 999 }) : [],
    );
  const lines = Object.fromEntries(Object.keys(STEPS).map((step) => [step, linesOf(step).sort()]));
  return { lines, earlier, writers };
}

let uninterrupted: ReturnType<typeof finish> | undefined;
const reference = () => (uninterrupted ??= finish(scratch(), {}, { isFromTheStart: true }));

describe("format 1", () => {
  it("has something stored for every step, with changes on top and a pending commit in the state", async () => {
    const [state, savepoint] = await Promise.all(["state", "savepoint"].map((name) => inspectState(fixture(name))));
    const filesIn = ({ checkpoint }) => checkpoint.operators.flatMap(({ files }) => files ?? []);
    expect(filesIn(savepoint)).toEqual(Object.keys(STEPS).map(() => 1));
    expect(filesIn(state).filter((files) => files > 1).length).toBeGreaterThan(15);
    expect(state.checkpoint.operators.at(-1)).toMatchObject({ id: "sink-1", writerStates: 2, pendingCommits: [{}] });
    expect(Object.values((await reference()).lines)).not.toContainEqual([]);
  });

  it.each([1, 2, 3])("resumes the state at parallelism %i as if the job had never stopped", async (parallelism) => {
    const { lines, writers } = await finish(copyOf("state"), { parallelism });
    expect(lines).toEqual((await reference()).lines);
    expect([...writers.ids]).toEqual(["p6dd685dba58e33a1e430c2e"]);
  });

  it.each([1, 3])("starts from the savepoint at parallelism %i as if it had never stopped", async (parallelism) => {
    const { lines, writers } = await finish(scratch(), { parallelism, from: fixture("savepoint") });
    expect(lines).toEqual((await reference()).lines);
    expect(writers.written).toBe((await reference()).earlier);
  });

  it("gives results that only the stored state can explain", async () => {
    const { lines } = await finish(copyOf("state"));
    // Key "a" has the times -5, 1, 11 and 21 in the state, and then 15, 31, 41 and 71.
    expect(lines.session).toContain(
      `{ key: 'a', window: { start: -5, end: 53 }, value: ${-5 + 1 + 11 + 21 + 15 + 31 + 41} }`,
    );
    expect(lines.tumbling).toContain(`{ key: 'a', window: { start: 10, end: 20 }, value: ${11 + 15} }`);
    const beforeTheLateOne = (step: string) => lines[step].find((line) => line.startsWith("[ { key: 'a', time: 15 }"));
    expect(beforeTheLateOne("long TTL")).toMatch(/}, 21, \[ -5, 1, 11, 21 \], .*, 28 \]$/);
    expect(beforeTheLateOne("short TTL")).toMatch(/}, undefined, \[\], \[\], undefined \]$/);
    expect(lines.broadcast).toContain("31000");
    expect(lines["temporal join"]).toContain("[ 'a', 31, 21 ]");
  });
});

it("refuses a later format, and says to upgrade", async () => {
  const from = copyOf("savepoint");
  const bytes = readFileSync(join(from, "penstock-savepoint"));
  bytes.writeUInt32LE(2, 12);
  bytes.writeUInt32LE(crc32(bytes.subarray(12)), 8);
  writeFileSync(join(from, "penstock-savepoint"), bytes);
  await expect(finish(scratch(), { from })).rejects.toThrow("has format version 2; this Penstock reads 1. Upgrade");
});
