// What Flink's own suites are run on.
import { fileSink, fileSource } from "penstock/file";
import { jsonLines } from "penstock/formats";

type Options = { path: string };

export default {
  files: ({ path }: Options) => fileSource({ path, format: jsonLines() }),
  tail: ({ path }: Options) => fileSource({ path, format: jsonLines(), tail: true }),
  sink: ({ path }: Options) => fileSink({ path, format: jsonLines() }),
};
