import { expect } from "vitest";
import { linesOf } from "./sandbox.js";
import type { Ending } from "./started-process.js";

export function expectSuccess({ status, stdout, stderr }: Ending): void {
  expect(status, stderr + stdout.slice(-2000)).toBe(0);
}

/** Status 1 with no restart, and a few lines with no stack trace, which match each of `patterns`. */
export function expectShortError({ status, stdout, stderr }: Ending, ...patterns: (string | RegExp)[]): void {
  const message = linesOf(stderr).filter((line) => !/^\S+Z (info|warn) /.test(line));
  expect({ status, stdout }, stderr).toEqual({ status: 1, stdout: "" });
  expect(stderr).not.toMatch(/^\s+at |Restarting|node:internal|\/dist\//m);
  expect(message.length, stderr).toBeLessThanOrEqual(4);
  expect(message.join("\n").length, stderr).toBeLessThan(700);
  for (const pattern of patterns) expect(message.join("\n")).toMatch(pattern);
}

/** The same lines, each as often, in any order. A failure shows a few that differ, and not thousands that agree. */
export function expectSameLines(actual: readonly string[], expected: readonly string[]): void {
  const balance = new Map<string, number>();
  for (const line of actual) balance.set(line, (balance.get(line) ?? 0) + 1);
  for (const line of expected) balance.set(line, (balance.get(line) ?? 0) - 1);
  const some = (sign: number): string[] =>
    [...balance].flatMap(([line, count]) => (Math.sign(count) === sign ? [line] : [])).slice(0, 3);
  expect({ lines: actual.length, missing: some(-1), extra: some(1) }).toEqual({
    lines: expected.length,
    missing: [],
    extra: [],
  });
}
