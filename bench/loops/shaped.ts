// `etl` with a reader and a writer made for these very records: a measure of what specialising can give. It is no parser,
// for it knows only whole numbers and plain ASCII, in one order.
import { closeSync, fsyncSync, openSync, readSync, writeSync } from "node:fs";
import { basename, join } from "node:path";
import { toLeg, type Flight } from "../flight.js";
import { inThreads } from "./bare-io.js";

const BLOCK_BYTES = 64 * 1024;

type ReadAll = (bytes: Buffer, text: string, end: number) => Flight[];
type WriteAll = (bytes: Buffer, records: readonly object[]) => number;

function stepsFor(sample: object, step: (name: string, lead: number[], isText: boolean) => string): string {
  const leadOf = (name: string, index: number): number[] => [...Buffer.from(`${index === 0 ? "{" : ","}"${name}":`)];
  const fields = Object.entries(sample);
  return fields.map(([name, value], index) => step(name, leadOf(name, index), typeof value === "string")).join("\n");
}

function readerFor(sample: object): ReadAll {
  const steps = stepsFor(sample, (name, lead, isText) => {
    const value = isText
      ? `for (from = ++at; (code = bytes[at]) !== 34; at++) if (code < 32 || code === 92 || code > 127) throw odd;
         const ${name} = text.slice(from, at++);`
      : `sign = bytes[at] === 45 ? (at++, -1) : 1;
         for (size = 0; (code = bytes[at] - 48) >= 0 && code < 10; at++) size = size * 10 + code;
         const ${name} = sign * size;`;
    const differs = lead.map((byte, index) => `bytes[at + ${index}] !== ${byte}`).join(" || ");
    return `if (${differs}) throw odd; at += ${lead.length}; ${value}`;
  });
  const body = `const odd = "a line of another shape";
    function read(bytes, text, at, records) {
      let from, code, sign, size;
      ${steps}
      records.push({ ${Object.keys(sample).join()} });
      return at + 2;
    }
    return (bytes, text, end) => {
      const records = [];
      for (let at = 0; at < end;) at = read(bytes, text, at, records);
      return records;
    };`;
  return new Function(body)() as ReadAll;
}

function writeInteger(bytes: Buffer, at: number, value: number, leastDigits: number): number {
  if (value >= 1e9) {
    const high = Math.floor(value / 1e9);
    return writeInteger(bytes, writeInteger(bytes, at, high, 1), value - high * 1e9, 9);
  }
  let end = at + leastDigits;
  if (leastDigits === 1) for (let power = 10; power <= value; power *= 10) end++;
  for (let index = end, rest = value | 0; index > at; rest = (rest / 10) | 0) bytes[--index] = 48 + (rest % 10);
  return end;
}

function writerFor(sample: object): WriteAll {
  const steps = stepsFor(sample, (name, lead, isText) => {
    const value = isText
      ? `bytes[at++] = 34;
         for (let index = 0; index < value.length; index++) bytes[at++] = value.charCodeAt(index);
         bytes[at++] = 34;`
      : "at = writeInteger(bytes, at, value, 1);";
    const put = lead.map((byte, index) => `bytes[at + ${index}] = ${byte};`).join(" ");
    return `${put} at += ${lead.length}; value = record.${name}; ${value}`;
  });
  const body = `function write(bytes, at, record) { let value; ${steps} bytes[at] = 125; bytes[at + 1] = 10; return at + 2; }
    return (bytes, records) => records.reduce((at, record) => write(bytes, at, record), 0);`;
  return new Function("writeInteger", body)(writeInteger) as WriteAll;
}

await inThreads((path) => {
  const [input, output] = [openSync(path, "r"), openSync(join("out", basename(path)), "w")];
  const [block, result] = [Buffer.allocUnsafe(BLOCK_BYTES), Buffer.allocUnsafe(2 * BLOCK_BYTES)];
  let read: ReadAll | undefined;
  let write: WriteAll | undefined;
  for (let offset = 0, size; (size = readSync(input, block, 0, BLOCK_BYTES, offset)) > 0;) {
    const end = block.lastIndexOf(10, size - 1) + 1;
    const text = block.toString("latin1", 0, end);
    read ??= readerFor(JSON.parse(text.slice(0, text.indexOf("\n"))) as object);
    const legs = read(block, text, end).map(toLeg);
    write ??= writerFor(legs[0] as object);
    writeSync(output, result, 0, write(result, legs));
    offset += end;
  }
  fsyncSync(output);
  closeSync(output);
});
