import { createReadStream } from "node:fs";
import { parse } from "csv-parse";
import { Checksum, typed, type Cells } from "../typed-flights.js";

const checksum = new Checksum();
createReadStream(process.argv[2] as string)
  .pipe(parse({ columns: true }))
  .on("data", (cells: Cells) => checksum.add(typed(cells)))
  .on("end", () => checksum.write());
