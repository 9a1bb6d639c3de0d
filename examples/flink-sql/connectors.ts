// What the tables of queries.sql stand on. Each function is given its table's options that begin with "options.".
import { fileSink, fileSource } from "penstock/file";
import { csv, jsonLines } from "penstock/formats";

type Options = { path: string };

export default {
  flights: ({ path }: Options) =>
    fileSource({
      path,
      format: csv({ columns: { id: "number", scheduled: "timestamp", origin: "string", delay: "number" } }),
    }),
  weather: ({ path }: Options) =>
    fileSource({ path, format: csv({ columns: { origin: "string", observed: "timestamp", visibility: "number" } }) }),
  results: ({ path }: Options) => fileSink({ path, format: jsonLines() }),
};
