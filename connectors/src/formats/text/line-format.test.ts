import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { FatalError } from "penstock";
import { describe, expect, it } from "vitest";
import { memoryFile, read, readResuming, RUNS, SAVED_AS, write } from "../../../test/in-memory.js";
import { lines, type FileFormat } from "../index.js";
import { Malformed } from "../malformed.js";
import { lineFormat } from "./line-format.js";

/** Lines in blocks of any size, of which those with a "!" are bad. */
function picky(blockBytes: number): FileFormat<string> {
  const parse = (line: string): string => {
    if (line.includes("!")) throw new Malformed("loud");
    return line;
  };
  return lineFormat(
    { name: "picky", extension: ".txt", parse, createEncoder: expect.unreachable },
    { encoding: undefined, maxRecordBytes: 1000, blockBytes },
  );
}

// U+0A0D and U+0D0A have the bytes of line ends in UTF-16.
const anyText = fc.string({ unit: fc.constantFrom(..."ab!é€😀\u0a0d\u0d0a", "\n", "\r", "\r\n"), maxLength: 60 });
const anySave = fc.constantFrom(...Object.values(SAVED_AS));
const anyBlockSize = fc.integer({ min: 1, max: 40 });

function expected(text: string): { records: string[]; origins: string[] } {
  const all = text.split(/\r\n|\r|\n/);
  if (all.at(-1) === "") all.pop();
  return {
    records: all.filter((line) => !line.includes("!")),
    origins: all.flatMap((line, index) => (line.includes("!") ? [`input:${index + 1}`] : [])),
  };
}

describe("a line format", () => {
  it("gives the same records and line numbers for any block size, resumed at any record", async () => {
    await fc.assert(
      fc.asyncProperty(
        anyText,
        anySave,
        anyBlockSize,
        fc.integer({ min: 1, max: 30 }),
        async (text, save, size, step) => {
          const { records, bad } = await readResuming(picky(size), save(text), step);
          expect({ records, origins: bad.map(({ origin }) => origin) }).toEqual(expected(text));
        },
      ),
      RUNS,
    );
  });

  it("reads each line once, under its true number, however the file is cut into ranges", async () => {
    await fc.assert(
      fc.asyncProperty(anyText, anySave, anyBlockSize, fc.array(fc.nat()), async (text, save, size, cuts) => {
        const format = picky(size);
        const file = memoryFile(save(text));
        const starts = await Promise.all(cuts.map((cut) => format.findRecordStart!(file, cut % (file.size + 1))));
        const bounds = [0, ...starts.sort((a, b) => a - b), file.size];
        const parts = await Promise.all(
          bounds.slice(1).map((end, index) => read(format, file, { range: { offset: bounds[index]!, end } })),
        );
        expect({
          records: parts.flatMap(({ records }) => records),
          origins: parts.flatMap(({ bad }) => bad.map(({ origin }) => origin)),
        }).toEqual(expected(text));
      }),
      RUNS,
    );
  });
});

describe("lines", () => {
  it("reads back what it wrote", async () => {
    await fc.assert(
      fc.asyncProperty(fc.array(fc.string({ unit: "grapheme" })), async (records) => {
        expect((await read(lines(), write(lines(), records).text)).records).toEqual(records);
      }),
      RUNS,
    );
  });

  it("rejects what is not one line of text, and keeps the rest of the batch", () => {
    const { text, reasons } = write(lines(), ["a", "b\nc", "d\r", 5, undefined, "\ud83d", "e"]);
    expect(text).toBe("a\ne\n");
    expect(reasons).toEqual(
      ["line break", "line break", "is 5", "is undefined", "surrogate"].map((part) => expect.stringContaining(part)),
    );
  });

  it("rejects only the line that is not UTF-8, and names the option", async () => {
    const content = Buffer.concat([Buffer.from("né\n"), Buffer.from("caf\xe9\n", "latin1"), Buffer.from("€\n")]);
    expect(await readResuming(lines(), content, 1)).toEqual({
      records: ["né", "€"],
      bad: [{ raw: "caf\ufffd", origin: "input:2", reason: expect.stringContaining('encoding: "windows-1252"') }],
    });
  });

  it("reads Windows-1252 and UTF-16 with no option, but takes no other script or damaged UTF-8 for them", async () => {
    const inLatin1 = (text: string) => readResuming(lines(), Buffer.from(text, "latin1"), 1);
    expect((await inLatin1("plain\ncaf\xe9 \x80\n\x93a\x94")).records).toEqual(["plain", "café €", "“a”"]);
    expect((await inLatin1("\xcc\xee\xf1\xea\xe2\xe0\nn\xc3\xa9 \xff\n")).bad).toHaveLength(2);
    expect((await read(lines(), Buffer.from("ab\né", "utf16le").swap16())).records).toEqual(["ab", "é"]);
  });

  it("reads a declared encoding, unless a byte-order mark says otherwise", async () => {
    const format = lines({ encoding: "windows-1252" });
    expect((await read(format, Buffer.from("caf\xe9 \x80\n\x93a\x94", "latin1"))).records).toEqual(["café €", "“a”"]);
    expect((await read(format, "\ufeffcafé")).records).toEqual(["café"]);
    expect((await read(lines({ encoding: "utf-16le" }), Buffer.from("a\nb", "utf16le"))).records).toEqual(["a", "b"]);
  });

  it("rejects the last line of a UTF-16 file that ends in half a unit", async () => {
    const { records, bad } = await read(lines(), SAVED_AS["UTF-16LE"]("a\nbc").subarray(0, -1));
    expect(records).toEqual(["a"]);
    expect(bad).toMatchObject([{ origin: "input:2", reason: expect.stringContaining("not valid UTF-16LE") }]);
  });

  it.each([
    ["gzip", gzipSync("a\n"), /input is compressed with gzip/],
    ["a workbook", Buffer.from("PK\x03\x04rest"), /Excel workbook/],
    ["UTF-32", Buffer.from("fffe000061000000", "hex"), /UTF-32/],
    ["what may be UTF-16 with no mark", Buffer.from("a€\n", "utf16le"), /encoding: "utf-16le"/],
  ])("refuses %s", async (_kind, content, message) => {
    await expect(read(lines(), content)).rejects.toThrow(message);
  });

  it("takes a record at the size limit, and stops at a longer one", async () => {
    const format = lines({ maxRecordBytes: 5 });
    expect((await read(format, "1234\n123\r\n12345")).records).toEqual(["1234", "123", "12345"]);
    await expect(read(format, "a\n12345\nb\n")).rejects.toThrow(/input:2: the record is longer than 5 bytes/);
  });

  it("reads little more than twice the limit of an endless line", async () => {
    let asked = 0;
    const endless = {
      name: "endless",
      size: 2 ** 40,
      read: async (_offset: number, length: number) => Buffer.alloc(((asked += length), length), "x"),
    };
    await expect(read(lines(), endless)).rejects.toThrow(FatalError);
    expect(asked).toBeLessThan(33 * 2 ** 20);
  });

  it("refuses options that cannot work", () => {
    expect(() => lines({ encodng: "utf-8" } as object)).toThrow('Did you mean "encoding"?');
    expect(() => lines({ encoding: "klingon" })).toThrow('"klingon" is not supported');
    expect(() => lines({ encoding: "latin1" }).createEncoder()).toThrow("written in UTF-8");
  });
});
