import type { Suite } from "penstock/testing";

/** Short, so that the bugs that stall a job show soon. */
export const PATIENCE = "2s";

/** The suites of a correct connector and of its mutants. Each mutant has one bug, and is named after it. */
export function species<const Bug extends string>(
  name: string,
  bugs: readonly Bug[],
  suiteOf: (name: string, has: (...bugs: Bug[]) => boolean) => Suite,
): Suite[] {
  return [undefined, ...bugs].map((bug) => suiteOf(bug ?? name, (...wanted) => wanted.some((each) => each === bug)));
}
