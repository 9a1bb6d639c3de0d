// node campaigns.js json|csv ROUNDS SEED. It prints how many inputs reached something new.
import { fuzz, watchCoverage, type Campaign } from "./fuzzer.js";

const [name, rounds, seed] = process.argv.slice(2);
// Generated code has no address.
const takeCoverage = await watchCoverage((url) => url === "" || url === import.meta.url);
const { checkPrinter, checkReader, printerOf, readerOf } = await import("../quick-paths.js");
const { checkCsvReading } = await import("../quick-csv.js");

const BYTES = [
  "é",
  "€",
  "😀",
  "\0",
  ...["80", "c0af", "eda080", "f4908080", "e282"].map((hex) => Buffer.from(hex, "hex")),
];
const NUMBERS = ["0", "-", "-0", ".", "e", "E+", "999999999", "9007199254740993", "0000000000001"];

function jsonCampaign(): Pick<Campaign, "seeds" | "words" | "target"> {
  const seeds = [
    '{"id":1,"name":"ab","tags":["x",2.5],"to":{"lat":-0.5,"is":true}}',
    '{"id": 1357017300000, "__proto__": {"name": null}, "name": "a\\n\\u00e9 longer than twenty-eight characters"}',
    '{"name":false,"id":[{"to":[]},{}]}',
  ];
  const samples = seeds.map((text) => JSON.parse(text));
  const [spaced, tight, printer] = [readerOf(samples), readerOf(samples, false), printerOf(samples)];
  return {
    seeds,
    words: [...'{}[]",: \\\t', ...BYTES, ...NUMBERS, "\\u", "\\ud800", "null", "false", '"id":0,', '"toJSON":1,'],
    target: (input) => {
      checkReader(tight, input);
      if (checkReader(spaced, input)) checkPrinter(printer, JSON.parse(input.toString()));
    },
  };
}

function csvCampaign(): Pick<Campaign, "seeds" | "words" | "target"> {
  return {
    seeds: ['a,1,"b ""c""",2013-01-01T05:15:00Z\n', "é,-2.5,,\r\nb,,c,\n"],
    words: [...'",\n\r \t', '""', ...BYTES, ...NUMBERS],
    target: (input) => checkCsvReading(input, ",", true),
  };
}

const campaign = name === "json" ? jsonCampaign() : csvCampaign();
console.log((await fuzz({ ...campaign, rounds: Number(rounds), seed: Number(seed) }, takeCoverage)).length);
