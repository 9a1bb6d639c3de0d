// penstock run csv.ts -- FILE
import { Job } from "penstock";
import { fileSource } from "penstock/file";
import { csv } from "penstock/formats";
import { Checksum, COLUMNS } from "../typed-flights.js";

const checksum = new Checksum();

const job = new Job({ name: "csv", parallelism: 1 });
job.source(fileSource({ path: process.argv[2] as string, format: csv({ columns: COLUMNS }) })).sinkTo({
  guarantee: "at-least-once",
  createWriter: () => ({
    write: (flights) => flights.forEach((flight) => checksum.add(flight)),
    prepareCommit: () => [],
    close: () => checksum.write(),
  }),
});
export default job;
