import { createReadStream } from "node:fs";
import papa from "papaparse";
import { Checksum, typed, type Cells } from "../typed-flights.js";

const checksum = new Checksum();
papa.parse<Cells>(createReadStream(process.argv[2] as string, "utf8"), {
  header: true,
  skipEmptyLines: true,
  chunk: ({ data }) => data.forEach((cells) => checksum.add(typed(cells))),
  complete: () => checksum.write(),
});
