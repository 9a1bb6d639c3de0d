// `npm run example:flink-sql -- [DIRECTORY]` leaves its results in that directory.
import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { startFlink } from "penstock/testing/services";

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
const run = promisify(execFile);

const work = resolve(process.argv[2] ?? ".penstock/flink-sql");
const [jar, queries, outputs] = [join(work, "connectors.jar"), join(work, "queries.sql"), ["hourly", "in-fog"]];
mkdirSync(work, { recursive: true });
for (const name of outputs) rmSync(join(work, name), { recursive: true, force: true });
const places: Record<string, string> = { DATA: here("../flights/data"), WORK: work };
const inLiteral = (_: string, name: string): string => String(places[name]).replaceAll("'", "''");
writeFileSync(queries, readFileSync(here("queries.sql"), "utf8").replace(/\$\{(\w+)\}/g, inLiteral));

console.log("Starting Flink. The first time, it has to be downloaded.");
const flink = await startFlink({ sql: true }).catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
try {
  await run(process.execPath, [here("../../cli/bin/penstock.js"), "flink-jar", here("connectors.ts"), jar]);
  const java = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, "bin", "java") : "java";
  const jvm = [
    "-XX:TieredStopAtLevel=1",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=error",
    "-cp",
    flink.classPath + delimiter + jar,
  ];
  await run(java, [...jvm, here("RunSql.java"), flink.url, jar, queries], { maxBuffer: 2 ** 26 });
} finally {
  await flink.stop();
}

for (const folder of outputs.map((name) => join(work, name))) {
  const lines = readdirSync(folder).flatMap((name) => readFileSync(join(folder, name), "utf8").trimEnd().split("\n"));
  console.log(`${folder}: ${lines.length} rows, such as ${lines[0]}`);
}
