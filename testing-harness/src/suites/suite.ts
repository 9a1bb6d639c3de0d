import { checkOptions, FatalError } from "penstock";
import { importDefault, type CompiledModule } from "penstock/internal";
import type { SinkFixture, SourceFixture, TestRecord } from "./fixtures.js";

/** One connector's conformance checks. A suite file default-exports one, or an array of them. */
export interface Suite {
  readonly name: string;
}

export type Subject =
  | { readonly kind: "source"; readonly fixture: SourceFixture<unknown, unknown> }
  | { readonly kind: "sink"; readonly fixture: SinkFixture<unknown> };

/** Registered, as a suite may come from another copy of Penstock. */
const SUBJECT = Symbol.for("penstock.suite");

const SHARED_RULES = {
  name: "string",
  setUp: "function",
  tearDown: "function?",
  patience: "positive duration?",
  concurrency: "positive integer?",
  diskErrors: "boolean?",
} as const;

/** The checks for a source. */
export function sourceSuite<Target, T = TestRecord>(fixture: SourceFixture<Target, T>): Suite {
  checkOptions("sourceSuite", fixture, {
    ...SHARED_RULES,
    append: "function",
    createSource: "function",
    toRecord: "function?",
    ordered: "boolean?",
  });
  return suiteOf({ kind: "source", fixture });
}

/** The checks for a sink. */
export function sinkSuite<Target>(fixture: SinkFixture<Target>): Suite {
  checkOptions("sinkSuite", fixture, {
    ...SHARED_RULES,
    createSink: "function",
    readCommitted: "function",
    listPending: "function?",
    powerLoss: "boolean?",
  });
  return suiteOf({ kind: "sink", fixture });
}

const suiteOf = (subject: Subject): Suite => Object.assign({ name: subject.fixture.name }, { [SUBJECT]: subject });

/** Evaluates a suite file anew, so that nothing is left in its modules from before. */
export async function importSubjects(module: CompiledModule): Promise<Subject[]> {
  const exported = [await importDefault(module)].flat();
  const subjects = exported.flatMap((suite) => (suite as { [SUBJECT]?: Subject } | undefined)?.[SUBJECT] ?? []);
  if (subjects.length === 0 || subjects.length < exported.length) {
    throw new FatalError(
      `${module.path} does not export a suite, or an array of suites, by default.\n` +
        "End it with: export default sinkSuite({ ... }); or: export default sourceSuite({ ... });",
    );
  }
  const names = subjects.map(({ fixture }) => fixture.name);
  const twice = names.find((name, index) => names.indexOf(name) < index);
  if (twice !== undefined) throw new FatalError(`${module.path} has two suites named "${twice}". Rename one.`);
  return subjects;
}
