import { cpSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { countingJob, countingProject, numbersIn, STATE } from "./support/counting-job.js";
import { expectShortError, expectSuccess } from "./support/expectations.js";

const LAST = 2000;
const DROP = "--allow-dropped-state";

/** Both write one number at the end of input: how many records their state has seen. */
const inWindow = (uid: string, size = "1h") =>
  `.keyBy(() => 0).window(tumbling("${size}")).aggregate(count()).uid("${uid}").map(({ value }) => value)`;
const inState = (descriptor: string, add: string, total: string) => `
  .keyBy(() => 0)
  .process({
    onRecord(n, { state, setTimer }) { const seen = state(penstock.${descriptor}); ${add}; setTimer(2e12); },
    onTimer(_, { state, emit }) { const seen = state(penstock.${descriptor}); emit(${total}); },
  })
  .uid("total")`;
const inValue = (options = "{}") =>
  inState(`valueState("seen", ${options})`, "seen.set((seen.get() ?? 0) + 1)", "seen.get()");
const IN_LIST = inState('listState("seen")', "seen.add(n)", "[...seen].length");

/** Stops a job at a savepoint. `goOn` runs an edit of it to the end, with its state in "next". */
async function stopped(steps: string, from = "a savepoint") {
  const sandbox = countingProject(steps);
  const running = sandbox.start(["run", "job.ts", "--json", "--parallelism", "2"]);
  await running.until("it had state", () => sandbox.list(`${STATE}/keyed`).length > 0);
  expectSuccess(await sandbox.run(["stop", "job.ts", "--savepoint", "kept"]));
  const { recordsIn } = JSON.parse((await running.ended).stdout);
  if (from === "its state") cpSync(sandbox.path(STATE), sandbox.path("next"), { recursive: true });
  const words = ["run", "job.ts", "--state", "next", ...(from === "its state" ? [] : ["--from", "kept"])];
  const goOn = (edited: string, flags: string[] = [], options = "") =>
    sandbox
      .write({ "job.ts": countingJob(edited, options) })
      .run([...words, ...flags], { env: { LAST: String(recordsIn + LAST) } });
  return { sandbox, all: recordsIn + LAST, goOn };
}

describe.each(["a savepoint", "its state"])("an edited job that goes on from %s", (from) => {
  it.each([
    ["state that fits no step", inWindow("total"), inWindow("renamed"), 'has window "total", which the job has not'],
    ["another window size", inWindow("total"), inWindow("total", "2h"), /"total" as tumbling\(1h\).* tumbling\(2h\)/],
    ["another kind of state", inValue(), IN_LIST, 'total: state "seen" holds a value, but is now used as a list'],
  ])("refuses %s by name, until it may be dropped", async (_change, before, after, refusal) => {
    const { sandbox, goOn } = await stopped(before, from);
    expectShortError(await goOn(after), refusal, DROP);
    expect(numbersIn(sandbox)).toEqual([]);
    const ending = await goOn(after, [DROP]);
    expectSuccess(ending);
    expect(ending.stderr).toMatch(/warn .*(Discarding the state of total|total.*Discarding the state "seen")/);
    expect(numbersIn(sandbox)).toEqual([LAST]);
  });

  it("loses nothing by being refused, and never takes another maxParallelism", async () => {
    const { sandbox, all, goOn } = await stopped(inValue(), from);
    const stateBefore = sandbox.list("next/log");
    for (const flags of [[], [DROP]]) {
      const ending = await goOn(inValue(), flags, "maxParallelism: 64");
      expectShortError(ending, "has maxParallelism 128, and the job has 64");
    }
    expectShortError(await goOn(inWindow("total")), '"total" as a step of kind process', "one of kind window");
    expect(sandbox.list("next/log")).toEqual(stateBefore);
    expectShortError(await goOn(IN_LIST), "holds a value");
    expectSuccess(await goOn(inValue()));
    expect(numbersIn(sandbox)).toEqual([all]);
  });

  it("finds state by uid behind a new step of the same kind", async () => {
    const { sandbox, all, goOn } = await stopped(inWindow("total"), from);
    const added = '.keyBy((n) => n).window(tumbling(1)).reduce((n) => n).uid("each").map(({ value }) => value)';
    expectSuccess(await goOn(added + inWindow("total"), ["--parallelism", "3"]));
    expect(numbersIn(sandbox)).toEqual([all]);
  });
});

it("reads what an old version of a serializer wrote, and loses nothing while it cannot", async () => {
  const inRadix = (version: number, radix: number, radixOfVersion: string) =>
    inValue(`{ serializer: {
      version: ${version},
      serialize: (n) => Buffer.from((n + 1000).toString(${radix})),
      deserialize: (bytes, version) => parseInt(Buffer.from(bytes).toString(), ${radixOfVersion}) - 1000,
    } }`);
  const { sandbox, all, goOn } = await stopped(inRadix(1, 2, "2"));
  const forgetful = inRadix(2, 16, '(() => { throw new Error("too old"); })()');
  expectShortError(await goOn(forgetful), 'total: state "seen", written by version 1 of its serializer', "too old");
  expectShortError(await goOn(inValue()), "was stored by a serializer (version 1) that is gone");
  expectSuccess(await goOn(inRadix(2, 16, "version === 1 ? 2 : 16")));
  expect(numbersIn(sandbox)).toEqual([all]);
});
