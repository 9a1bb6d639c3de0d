import { createRequire } from "node:module";
import type * as Levenshtein from "fastest-levenshtein";
import { millisecondsOrNaN } from "./duration.js";
import { FatalError } from "./errors.js";

/** What an option may hold. */
export type OptionKind =
  | "string"
  | "boolean"
  | "function"
  | "object"
  | "number"
  | "integer"
  | "non-negative integer"
  | "positive integer"
  | "positive number"
  | "duration"
  | "positive duration"
  | "any";

/** A kind, with "?" if the option may be left out, or a list of the values allowed, with `undefined` if it may. */
export type OptionRule = OptionKind | `${OptionKind}?` | readonly (string | undefined)[];

const KINDS: Record<OptionKind, [expected: string, holds: (value: unknown) => boolean]> = {
  string: ["text that is not empty", (value) => typeof value === "string" && value !== ""],
  boolean: ["true or false", (value) => typeof value === "boolean"],
  function: ["a function", (value) => typeof value === "function"],
  object: ["an object", (value) => typeof value === "object" && value !== null],
  number: ["a number", (value) => typeof value === "number" && !Number.isNaN(value)],
  integer: ["a whole number", Number.isSafeInteger],
  "non-negative integer": ["a whole number from 0 up", (value) => Number.isSafeInteger(value) && Number(value) >= 0],
  "positive integer": ["a whole number from 1 up", (value) => Number.isSafeInteger(value) && Number(value) > 0],
  "positive number": ["a number above 0", (value) => typeof value === "number" && value > 0],
  duration: ['milliseconds from 0 up, or text such as "250ms", "5s" or "1h"', (value) => millisecondsOrNaN(value) >= 0],
  "positive duration": ['milliseconds above 0, or text such as "250ms", "5s" or "1h"', (v) => millisecondsOrNaN(v) > 0],
  any: ["a value", () => true],
};

/**
 * Checks an options object once, at the edge, so that a misspelt name is an error and not a silent default.
 *
 * @example
 * ```ts
 * checkOptions("feedSource", options, { url: "string", every: "positive duration?", order: ["new", "old", undefined] });
 * ```
 * @param where - The function that was given the options; it begins each message.
 * @throws {@link FatalError} that names the option, and suggests the likely one for a misspelt name.
 */
export function checkOptions(where: string, options: unknown, rules: Readonly<Record<string, OptionRule>>): void {
  const names = Object.keys(rules);
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new FatalError(`${where}: expected an object with options (${names.join(", ")}), not ${describe(options)}.`);
  }
  // An instance of a class may have fields of its own beside the options.
  if (Object.getPrototypeOf(options) === Object.prototype) {
    const unknown = Object.keys(options).find((name) => !Object.hasOwn(rules, name));
    if (unknown !== undefined)
      throw new FatalError(`${where}: unknown option "${unknown}". ${suggest(unknown, names)}`);
  }
  for (const [name, rule] of Object.entries(rules)) {
    const value = (options as Record<string, unknown>)[name];
    const expected = unmet(rule, value);
    if (expected === undefined) continue;
    throw new FatalError(
      value === undefined
        ? `${where}: option "${name}" is missing. It must be ${expected}.`
        : `${where}: option "${name}" must be ${expected}, not ${describe(value)}.`,
    );
  }
}

function unmet(rule: OptionRule, value: unknown): string | undefined {
  if (typeof rule !== "string") {
    const choices = rule.filter((choice) => choice !== undefined).map((choice) => `"${choice}"`);
    return rule.includes(value as string) ? undefined : `one of ${choices.join(", ")}`;
  }
  const [expected, holds] = KINDS[rule.replace("?", "") as OptionKind];
  return (value === undefined ? rule.endsWith("?") : holds(value)) ? undefined : expected;
}

function suggest(unknown: string, names: readonly string[]): string {
  // Loaded only now, for every thread of every job would pay for it.
  const { distance } = createRequire(import.meta.url)("fastest-levenshtein") as typeof Levenshtein;
  const gap = (name: string): number => distance(unknown.toLowerCase(), name.toLowerCase());
  // Swapped letters count as two edits, so "wacth" is as near to "path" as to "watch".
  const letters = (word: string): string => [...word.toLowerCase()].sort().join("");
  const letterGap = (name: string): number => distance(letters(unknown), letters(name));
  const [closest] = names.toSorted((a, b) => gap(a) - gap(b) || letterGap(a) - letterGap(b));
  return closest !== undefined && gap(closest) <= Math.max(2, closest.length / 3)
    ? `Did you mean "${closest}"?`
    : `The options are: ${names.join(", ")}.`;
}

/** Shows a value in a message. Objects and long text are only named, for they may hold secrets. */
export function describe(value: unknown): string {
  if (typeof value === "string") return value.length > 40 ? "a long text" : JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return "an array";
  const name = (Object.getPrototypeOf(value) as object | null)?.constructor?.name;
  return name === undefined || name === "Object" ? "an object" : `an instance of ${name || "a class"}`;
}

export function checkFunction(where: string, value: unknown): void {
  if (typeof value !== "function") throw new FatalError(`${where} takes a function, not ${describe(value)}.`);
}
