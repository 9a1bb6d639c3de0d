// `npm start`: kills a job part-way, resumes it at another parallelism, and checks that nothing is lost or doubled.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { committedResults, DATA, startHourlyDelays, type JobProcess } from "./job-process.js";
import { compare, recount, type AirportHour } from "./recount.js";

const FLIGHTS_PER_SECOND = 4000;
const KILL_AT_SHARE = 1 / 3;

const expected = recount(join(DATA, "departures"));
const folder = mkdtempSync(join(tmpdir(), "penstock-demo-"));
let job: JobProcess | undefined;

const number = (value: number): string => value.toLocaleString("en-US");
const flightsIn = (hours: readonly AirportHour[]): number => hours.reduce((sum, hour) => sum + hour.flights, 0);

async function runAndKill(): Promise<void> {
  console.log(`\n1. Run at parallelism 2, slowed to ${number(FLIGHTS_PER_SECOND)} flights a second, and kill it.\n`);
  const { child, ended } = (job = startHourlyDelays(folder, 2, FLIGHTS_PER_SECOND));
  const isRunning = (): boolean => child.exitCode === null && child.signalCode === null;
  while (isRunning() && committedResults(folder).length < expected.length * KILL_AT_SHARE) await sleep(50);
  child.kill("SIGKILL");
  const ending = await ended;
  const { length } = committedResults(folder);
  if (ending !== "SIGKILL") throw new Error(`The job ended by itself (${ending}) before it could be killed.`);
  if (length >= expected.length) throw new Error("The kill came after the last result, so it proves nothing.");
  // The killed process may have left its progress line on the terminal.
  if (process.stderr.isTTY) process.stderr.write("\n");
  console.log(`\nKilled with SIGKILL, with ${number(length)} of ${number(expected.length)} results committed.`);
}

async function resume(): Promise<void> {
  console.log("\n2. Resume from the last checkpoint, now at parallelism 3.\n");
  job = startHourlyDelays(folder, 3, FLIGHTS_PER_SECOND * 2);
  const ending = await job.ended;
  if (ending !== 0) throw new Error(`The resumed job failed (${ending}).`);
}

function show(results: readonly AirportHour[]): void {
  console.log("\n3. The five hours that lost the most time:\n");
  console.log("   airport  hour (UTC)        flights  mean delay  worst delay");
  for (const hour of results.toSorted((a, b) => b.totalDelay - a.totalDelay).slice(0, 5)) {
    const cells = [
      hour.origin.padEnd(7),
      new Date(hour.start).toISOString().slice(0, 16).replace("T", " "),
      String(hour.flights).padStart(7),
      `${Math.round(hour.totalDelay / hour.flights)} min`.padStart(10),
      `${number(hour.worstDelay)} min`.padStart(11),
    ];
    console.log(`   ${cells.join("  ")}`);
  }
}

function check(results: readonly AirportHour[]): void {
  console.log("\n4. Check the output against a plain recount of the CSV files.\n");
  const { missing, extra } = compare(results, expected);
  const found = `${number(results.length)} results for ${number(flightsIn(results))} flights`;
  console.log(`   ${found}: ${missing} missing, ${extra} extra.`);
  if (missing + extra > 0) throw new Error("The output does not match the recount.");
  console.log("\nEvery flight was counted exactly once.");
}

process.on("exit", () => {
  job?.child.kill("SIGKILL");
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

try {
  console.log(
    `\nDelays by airport and hour, for the ${number(flightsIn(expected))} flights from New York in January 2013.`,
  );
  await runAndKill();
  await resume();
  const results = committedResults(folder);
  show(results);
  check(results);
} catch (error) {
  console.error(`\nThe demo failed. ${error instanceof Error ? error.message : String(error)}`);
  process.exit(1);
}
