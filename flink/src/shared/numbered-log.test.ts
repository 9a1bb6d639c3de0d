import { openStorage } from "penstock/internal";
import { describe, expect, it } from "vitest";
import { createSandbox } from "../../../cli/test/support/sandbox.js";
import { NumberedLog } from "./numbered-log.js";

describe("a numbered log", () => {
  const open = () => new NumberedLog<number>(openStorage(createSandbox().root), "log");

  it("gives claims that race a number each, in the order in which they build on each other", async () => {
    const log = open();
    const claims = await Promise.all(Array.from({ length: 6 }, () => log.claim((newest = 0) => newest + 1)));
    expect(new Set(claims.map(({ number }) => number)).size).toBe(6);
    for (const { number, entry } of claims) expect(entry).toBe(number);
  });

  it("refuses a writer that has slept so long that its next number is free again", async () => {
    const log = open();
    for (let number = 1; number <= 5; number++) await log.claim(() => number);
    expect(await log.append(1, -1)).toBe(false);
    expect(await log.newest()).toEqual({ number: 5, entry: 5 });
  });
});
