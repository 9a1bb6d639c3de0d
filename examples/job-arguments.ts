// Each example job copies lines from one folder to another: penstock run JOB [-- INPUT OUTPUT]
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const [inputArgument, outputArgument] = process.argv.slice(2);

export const input = inputArgument ?? fileURLToPath(new URL("flights/data/departures", import.meta.url));

export const outputOf = (jobName: string): string => outputArgument ?? join("out", jobName);

/** Set RATE to slow a job down enough to kill it midway. */
export const pace = process.env.RATE ? { recordsPerSecond: Number(process.env.RATE) } : {};
