import fc from "fast-check";
import { describe, expect, expectTypeOf, it } from "vitest";
import { memoryFile, read, readResuming, RUNS, SAVED_AS } from "../../../test/in-memory.js";
import { csv, type FileFormat } from "../index.js";
import { csvSettings } from "./csv-options.js";
import { csvFormat } from "./csv.js";

const orders = csv({ columns: { id: "number", note: "string?" } });
const ORDERS = [
  { id: 1, note: "né" },
  { id: 2, note: null },
];

describe("reading csv", () => {
  it("types its records by the columns", () => {
    expectTypeOf(orders).toEqualTypeOf<FileFormat<{ id: number; note: string | null }>>();
    expectTypeOf(csv()).toEqualTypeOf<FileFormat<Record<string, string>>>();
  });

  it("gives the same rows and line numbers for any block size, resumed at any record", async () => {
    const anyNote = fc.string({ unit: fc.constantFrom(...'a é😀",;\t\n\r'), maxLength: 8 });
    const anyFile = fc.record({
      rows: fc.array(fc.record({ isBad: fc.boolean(), note: anyNote, blankAfter: fc.boolean() })),
      delimiter: fc.constantFrom(",", ";", "\t"),
      lineEnd: fc.constantFrom("\n", "\r\n", "\r"),
      padding: fc.constantFrom("", " ", "  "),
      finalLineEnd: fc.boolean(),
      save: fc.constantFrom(...Object.values(SAVED_AS)),
    });
    await fc.assert(
      fc.asyncProperty(
        anyFile,
        fc.integer({ min: 1, max: 60 }),
        fc.integer({ min: 1, max: 9 }),
        async (file, size, step) => {
          const expected = { records: [] as object[], origins: [] as string[] };
          let text = `id${file.delimiter}${file.padding}note`;
          file.rows.forEach(({ isBad, note, blankAfter }, id) => {
            text += file.lineEnd;
            if (isBad) expected.origins.push(`input:${text.split(/\r\n|\r|\n/).length}`);
            else expected.records.push({ id, note });
            const needsQuotes = /^"|[,;\t\r\n]/.test(note) || (file.padding && note.startsWith(" "));
            const cell = needsQuotes ? `"${note.replaceAll('"', '""')}"` : note;
            text += `${isBad ? "x" : id}${file.delimiter}${file.padding}${cell}${blankAfter ? file.lineEnd : ""}`;
          });
          const format = csvFormat({ ...csvSettings({ columns: { id: "number", note: "string" } }), blockBytes: size });
          const { records, bad } = await readResuming(
            format,
            file.save(text + (file.finalLineEnd ? file.lineEnd : "")),
            step,
          );
          expect({ records, origins: bad.map(({ origin }) => origin) }).toEqual(expected);
        },
      ),
      RUNS,
    );
  });

  it.each([
    ["headers in another order, case and padding", " Note ,extra,ID\nné,x,1\n,y,2\n"],
    ["headers with their words set apart", "I_D,No te\n1,né\n2,\n"],
    ["every cell quoted", '"id";"note"\n"1";"né"\n"2";""\n'],
    ["empty rows", "\n,\nid,note\n1,né\n,\n  \n2,\n,\n"],
    ["a sep= line", "sep=:\r\nid:note\r\n1:né\r\n2:\r\n"],
    ["bars", "id|note\n1|né\n2|"],
    ["commas in the headers of a file with tabs", "id\tnote\ta,b,c,d\n1\tné\t\n2\t\t"],
    ["a space after each delimiter", '"id", "note"\n1, "né"\n2, '],
    ["a title, and notes on the export", "Orders, March\n\nExported:;today\nid;note\n1;né\n2;"],
    ["Windows-1252", Buffer.from("id,note\r1,né\r2,", "latin1")],
    ["UTF-16 with no mark", Buffer.from("id\tnote\r\n1\tné\r\n2\t", "utf16le")],
    ["padded numbers", "id,note\n 1 ,né\n\t2,"],
  ])("reads %s like the clean file", async (_kind, content) => {
    expect(await read(orders, content)).toMatchObject({ records: ORDERS, bad: [] });
  });

  it.each([
    "Orders,,,\nid,note,,\n1,né,,\n2,,,\n",
    "Orders\n\nid;note\n1;né\n2;\n",
    "Orders\nid,note\n1,né\n2,\n",
    "id,note,,\n1,né,,\n2,,,\n",
  ])("finds the header of %j with no columns declared", async (content) => {
    const records = ORDERS.map(({ id, note }) => ({ id: `${id}`, note: note ?? "" }));
    expect(await read(csv(), content)).toMatchObject({ records, bad: [] });
  });

  it("takes the first row of a narrow table for its header", async () => {
    const { records, bad } = await read(csv(), "name\nAnn\nSmith, Jo\nAl\n");
    expect([records, bad.length]).toEqual([[{ name: "Ann" }, { name: "Al" }], 1]);
    expect((await read(csv({ skipRows: 0 }), "name\nSmith, Jo\nDoe, Al\n")).bad).toHaveLength(2);
    expect((await read(csv(), "a,\n1,2\n")).bad[0]?.reason).toBe('cell 2 is "2", but has no header');
  });

  it.each([
    ['03/04/2013;1,234\n"03/04/2013";1.234\n31/07/2013;0,5', Date.UTC(2013, 3, 3), [1.234, 1234, 0.5]],
    ['03/04/2013;1,234\n"03/04/2013";1.234\n07/31/2013;0.5', Date.UTC(2013, 2, 4), [1234, 1.234, 0.5]],
  ])("lets later rows settle a doubt, wherever it resumes: %j", async (rows, day, amounts) => {
    const format = csvFormat({ ...csvSettings({ columns: { day: "timestamp", amount: "number" } }), blockBytes: 16 });
    const days = [day, day, Date.UTC(2013, 6, 31)];
    for (const step of [1, 3]) {
      expect(await readResuming(format, Buffer.from(`day;amount\n${rows}`), step)).toEqual({
        records: amounts.map((amount, index) => ({ day: days[index], amount })),
        bad: [],
      });
    }
  });

  it("settles no doubt by rows that contradict each other", async () => {
    const { bad } = await read(csv({ columns: { day: "timestamp" } }), "day\n03/04/2013\n31/07/2013\n07/31/2013\n");
    expect(bad).toMatchObject([{ origin: "input:2", reason: expect.stringContaining("dateOrder") }]);
  });

  it("gives only whole rows of a file that grows, and each once", async () => {
    const text = 'Orders\r\nid,note\r\n1,"n\r\né"\r\n2,\r\n';
    for (const save of Object.values(SAVED_AS)) {
      const [bytes, records] = [save(text), []];
      for (let [size, rest] = [0, { offset: 0 }]; size <= bytes.length; size++) {
        const file = { ...memoryFile(bytes.subarray(0, size)), isGrowing: true };
        const reading = await read(orders, file, { range: { ...rest, end: size } });
        records.push(...reading.records, ...reading.bad);
        rest = reading.rest;
      }
      expect(records).toEqual([{ id: 1, note: "n\r\né" }, ORDERS[1]]);
    }
  });

  it("keeps the spaces of a cell if the header has none", async () => {
    expect((await read(orders, "id,note\n1, né ")).records).toEqual([{ id: 1, note: " né " }]);
  });

  it("passes over the rows above the header, and still counts their lines", async () => {
    const format = csv({ columns: { id: "number", note: "string?" }, skipRows: 3 });
    const content = Buffer.from('"Orders,\nMarch"\n\n# exported today\nid;note\n1;né\n2;\nTotal;\n');
    expect(await readResuming(format, content, 1)).toMatchObject({ records: ORDERS, bad: [{ origin: "input:8" }] });
  });

  it("takes cells in the order of the columns when there is no header", async () => {
    const format = csv({ columns: { id: "number", note: "string?" }, header: false });
    expect((await read(format, "\ufeff1;né\n2;")).records).toEqual(ORDERS);
    await expect(read(csv({ header: false }), "1,2")).rejects.toThrow('the option "columns"');
  });

  it.each(["", "\n\n", "id,note", "\ufeff"])("finds no rows in %j", async (content) => {
    expect(await read(orders, content)).toMatchObject({ records: [], bad: [] });
  });

  it("keeps a __proto__ header as an ordinary field", async () => {
    const [record] = (await read(csv(), "__proto__,constructor\na,b")).records;
    expect(JSON.stringify(record)).toBe('{"__proto__":"a","constructor":"b"}');
    expect(Object.getPrototypeOf(record)).toBe(Object.prototype);
  });

  it("rejects a row of the wrong shape, and reads on", async () => {
    const { records, bad } = await read(orders, 'id,note\n1\n2,a,b\n3,"a"b\n4,5" disk\n5,"cut\n');
    expect(records).toEqual([{ id: 4, note: '5" disk' }]);
    expect(bad.map(({ origin, reason }) => `${origin}: ${reason}`)).toEqual([
      "input:2: the row has 1 cell, not 2",
      "input:3: the row has 3 cells, not 2",
      'input:4: cell 2 goes on after its closing quote (write a quote in a cell as "")',
      "input:6: the quote that opens cell 2 is never closed",
    ]);
  });

  it.each([
    ["a missing column", orders, "\nid,Remark\n", 'input:2: there is no column "note". The header has "id", "Remark".'],
    ["a repeated column", orders, "id,note,note\n", 'more than one column "note"'],
    ["what may or may not be a title", csv(), "name\nSmith, Jo\nDoe, Al\n", "input:2: this row may be the header"],
    ["a header that two delimiters fit", csv(), "a,b;c\n", 'both "," and ";" could be the delimiter'],
    ["a header in another encoding", csv(), Buffer.from("\xd6\xe5\xed\xed\xee\n", "latin1"), "name it in the format"],
    ["a quote that swallows other rows", csv(), 'a,b\n"x\ny","z\n1,2\n', "input:3: a quote opens here and is never"],
  ] as [string, FileFormat<unknown>, string, string][])("stops at %s", async (_kind, format, content, message) => {
    await expect(read(format, content)).rejects.toMatchObject({
      name: "FatalError",
      message: expect.stringContaining(message),
    });
  });

  it("gives up on an unclosed quote at the size limit, however large the file", async () => {
    const head = Buffer.from('id,note\n1,a\n2,"oops\n');
    const huge = {
      name: "huge.csv",
      size: 2 ** 40,
      read: async (offset: number, length: number) =>
        Buffer.concat([head.subarray(offset), Buffer.alloc(length, "3,b\n")], length),
    };
    await expect(read(orders, huge)).rejects.toThrow(
      "huge.csv:3: a quote opens here and is not closed within 16777216",
    );
  });

  it("refuses options that cannot work", () => {
    expect(() => csv({ delimeter: ";" } as object)).toThrow('Did you mean "delimiter"?');
    expect(() => csv({ delimiter: "||" })).toThrow("one ASCII character");
    expect(() => csv({ columns: { id: "int" } } as object)).toThrow('column "id" has the type "int"');
    expect(() => csv({ columns: ["id"] } as object)).toThrow("must give each column a type");
  });
});
