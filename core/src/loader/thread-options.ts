import type { WorkerOptions } from "node:worker_threads";

/** Options for a thread that imports users' code, which finds the job's arguments where the main thread does. */
export function threadOptions(workerData: unknown): WorkerOptions {
  // A thread inherits Node's flags, and refuses to start with the one that `node --input-type=module -e` leaves.
  const evaluated = process.execArgv.some((flag) => flag.startsWith("--input-type"));
  return { workerData, argv: process.argv.slice(2), ...(evaluated && { execArgv: [] }) };
}
