import { basename } from "node:path";
import { toLeg, type Flight } from "../flight.js";
import { blocksOf, inThreads, writeOutput } from "./bare-io.js";

function* legsOf(path: string): Generator<string> {
  for (const lines of blocksOf(path)) {
    let text = "";
    for (const line of lines) text += `${JSON.stringify(toLeg(JSON.parse(line) as Flight))}\n`;
    yield text;
  }
}

await inThreads((path) => writeOutput(basename(path), legsOf(path)));
