import { crc32 } from "node:zlib";
import fc from "fast-check";
import { FatalError } from "penstock";
import { describe, expect, it } from "vitest";
import { asText } from "../../../test/directories.js";
import { memoryFile, read, RUNS } from "../../../test/in-memory.js";
import { lines } from "../../formats/index.js";
import { takeStamp, type FileSplit } from "./file-split.js";
import { planRanges } from "./plan-splits.js";
import { reconcile } from "./reconcile.js";
import type { SourceSettings } from "./source-settings.js";
import type { SourceStorage } from "./source-storage.js";

const format = lines();

function holding(text: string, version: string): SourceSettings<string> {
  const file = { ...memoryFile(text), version, isDirectory: false, modified: 0, close: async () => {} };
  const storage: Partial<SourceStorage> = { stat: async () => file, open: async () => file };
  return { storage, format, minRangeBytes: 1 } as SourceSettings<string>;
}

/** Reads some records of each range, edits the file, and reads what `reconcile` says is left. */
async function readAcrossEdit(before: string, after: string, counts: readonly number[]): Promise<string[]> {
  const found = { path: "/input", size: before.length, version: "1", isDirectory: false, modified: 0 };
  const stamp = await takeStamp({ ...memoryFile(before), version: "1" });
  const all: string[] = [];
  const splits: FileSplit[] = [];
  for (const split of await planRanges(holding(before, "1"), [found], counts.length)) {
    const { records, rest } = await read(format, before, { range: split, most: counts[split.part]! });
    all.push(...records);
    splits.push({ ...split, ...rest, stamp, checksum: crc32(before.slice(split.start, rest.offset)) });
  }
  for (const range of (await reconcile(holding(after, "2"), splits)) ?? []) {
    all.push(...(await read(format, after, { range })).records);
  }
  return all.sort();
}

describe("resuming after an edit", () => {
  it("reads exactly the lines of the edited file, or refuses it", async () => {
    const anyText = (maxLength: number): fc.Arbitrary<string> =>
      fc.string({ unit: fc.constantFrom("a", "b", "\n", "\n"), maxLength, size: "max" });
    const anyEdit = fc.tuple(fc.nat(40), fc.nat(4), anyText(4));
    const outcomes = { read: 0, refused: 0 };
    await fc.assert(
      fc.asyncProperty(
        anyText(40),
        fc.array(anyEdit, { maxLength: 2 }),
        fc.array(fc.nat(4), { minLength: 1, maxLength: 4 }),
        async (before, edits, counts) => {
          const after = edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), before);
          const all = await readAcrossEdit(before, after, counts).catch((error: unknown) => {
            if (!(error instanceof FatalError) || after === before) throw error;
          });
          outcomes[all ? "read" : "refused"]++;
          if (all) expect(all).toEqual((await read(format, after)).records.sort());
        },
      ),
      { ...RUNS, numRuns: RUNS.numRuns * 5 },
    );
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(RUNS.numRuns / 3);
  });

  const rows = [..."abcdefghi"].map((letter) => letter.repeat(5));
  it.each([2, 5, 8].flatMap((row) => [[], ["x"], ["a much longer row"], ["x", "y"]].map((to) => [row, to] as const)))(
    "takes the unread row %i of three ranges changed to %j",
    async (row, to) => {
      const after = rows.toSpliced(row, 1, ...to);
      expect(await readAcrossEdit(asText(rows), asText(after), [2, 1, 1])).toEqual(after.toSorted());
    },
  );
});
