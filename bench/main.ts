// `npm run bench`. docs/performance.md describes the method.
import { availableParallelism, cpus } from "node:os";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { Argument, Command, InvalidArgumentError } from "commander";
import { flightInput } from "./input.js";
import type { Finding, Part } from "./part.js";
import { csv } from "./parts/csv.js";
import { harness } from "./parts/harness.js";
import { kafka } from "./parts/kafka.js";
import { endless, memory } from "./parts/memory.js";
import { postgres } from "./parts/postgres.js";
import { scaling } from "./parts/scaling.js";
import { throughput } from "./parts/throughput.js";
import { watch } from "./parts/watch.js";
import { tableOf } from "./report.js";
import { Runner } from "./runner.js";

const PARTS: Record<string, Part> = {
  etl: throughput("etl", 0.8),
  window: throughput("window"),
  sessions: throughput("sessions"),
  kafka,
  memory,
  scaling,
  endless,
  postgres,
  csv,
  watch,
  harness,
};

function positiveInteger(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Give a whole number from 1 up.");
  return Number(text);
}

const command = new Command("npm run bench --")
  .addArgument(new Argument("[parts...]", "what to measure (default: all)").choices(Object.keys(PARTS)))
  .option("--months <N>", "the size of the input; a month is 26,483 records", positiveInteger, 400)
  .option("--runs <N>", "how often each timed program runs", positiveInteger, 3)
  .option(
    "--folder <DIR>",
    "where input is kept and output is written",
    fileURLToPath(new URL(".data", import.meta.url)),
  )
  .parse();
const { months, runs, folder } = command.opts<{ months: number; runs: number; folder: string }>();

const interruption = new AbortController();
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => interruption.abort());

const runner = new Runner(resolve(folder), interruption.signal);
const findings: Finding[] = [];
try {
  for (const [name, part] of Object.entries(PARTS)) {
    if (command.args.length > 0 && !command.args.includes(name)) continue;
    console.error(name);
    findings.push(...(await part({ runner, months, runs, input: (size) => flightInput(resolve(folder), size) })));
  }
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  runner.close();
}

const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${process.platform}, Node ${process.versions.node}`;
if (findings.length > 0) console.log(`\n${machine}; --months ${months} --runs ${runs}\n\n${tableOf(findings)}`);
