import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { TestContext } from "vitest";

/** The path of the first of these on the PATH. With none, the test fails in CI and is skipped elsewhere. */
export function requireProgram(test: TestContext, names: readonly string[], advice: string): string {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const found = names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
  if (found) return found;
  if (process.env.CI) throw new Error(advice);
  return test.skip(advice);
}
