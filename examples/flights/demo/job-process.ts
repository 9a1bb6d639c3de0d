import { spawn, type ChildProcess } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { AirportHour } from "./recount.js";

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export const DATA = here("../data");

export interface JobProcess {
  readonly child: ChildProcess;
  /** The exit status, or the name of the signal that ended it. */
  readonly ended: Promise<number | string>;
}

/** Starts `penstock run hourly-delays.ts` with its state and output in `folder`, at `rate` flights a second. */
export function startHourlyDelays(folder: string, parallelism: number, rate: number): JobProcess {
  const flags = ["--parallelism", String(parallelism), "--state", "state", "--checkpoint-interval", "500ms"];
  const command = [here("../../../cli/bin/penstock.js"), "run", here("../jobs/hourly-delays.ts"), ...flags];
  const child = spawn(process.execPath, [...command, "--", DATA, "out"], {
    cwd: folder,
    env: { ...process.env, RATE: String(rate) },
    stdio: ["ignore", "inherit", "inherit"],
  });
  const ended = new Promise<number | string>((resolve, reject) => {
    child.on("error", reject).on("exit", (status, signal) => resolve(status ?? String(signal)));
  });
  return { child, ended };
}

/** Files that are staged and not yet committed are hidden. */
export function committedResults(folder: string): AirportHour[] {
  const out = join(folder, "out");
  return (existsSync(out) ? readdirSync(out) : [])
    .filter((name) => !/^[._]/.test(name))
    .flatMap((name) => readFileSync(join(out, name), "utf8").split("\n").filter(Boolean))
    .map((line) => JSON.parse(line) as AirportHour);
}
