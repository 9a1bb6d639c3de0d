import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { fileURLToPath, pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import type { JobResult } from "penstock";
import type { Report } from "penstock/testing";
import { digestOf, type Digest } from "./digest.js";

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** One whole process, from its start to its exit. */
export interface Measurement {
  readonly seconds: number;
  /** User and system time, of all threads. */
  readonly cpuSeconds: number;
  readonly peakMegabytes: number;
  /** Of the files that it wrote to `out`. */
  readonly output: Digest;
}

/** Runs each program in a process and an empty folder of its own. */
export class Runner {
  readonly #scratch: string;
  readonly #reporter: string;

  /** Aborting `signal` ends the program that is running. */
  constructor(
    parent: string,
    private readonly signal: AbortSignal,
  ) {
    mkdirSync(parent, { recursive: true });
    this.#scratch = mkdtempSync(join(parent, "run-"));
    this.#reporter = pathToFileURL(this.#compile("report-usage.ts")).href;
  }

  /** Runs `jobs/<name>.ts` with `penstock run`, and checks the counts that `expected` gives. */
  async job(name: string, args: readonly (string | number)[], expected: Partial<JobResult>): Promise<Measurement> {
    const command = [here("../cli/bin/penstock.js"), "run", here(`jobs/${name}.ts`), "--json"];
    const { stdout, ...measurement } = await this.#measure(`job ${name}`, [...command, "--", ...args.map(String)]);
    const result = JSON.parse(stdout) as JobResult;
    for (const [field, value] of Object.entries({ status: "finished", restarts: 0, lateRecords: 0, ...expected })) {
      const found = result[field as keyof JobResult];
      if (found !== value) throw new Error(`The job ${name} ended with ${field} ${found}, not ${value}.`);
    }
    return measurement;
  }

  /** Runs `suites/<name>.ts` with `penstock test`, which must pass. CPU time and memory leave out its child processes. */
  async suite(name: string, seed: number): Promise<Measurement & { report: Report }> {
    const command = [here("../cli/bin/penstock.js"), "test", here(`suites/${name}.ts`), "--json", "--seed", `${seed}`];
    const { stdout, ...measurement } = await this.#measure(`suite ${name}`, command);
    return { ...measurement, report: (JSON.parse(stdout) as [Report])[0] };
  }

  /** Runs `loops/<name>.ts`. */
  loop(name: string, ...args: string[]): Promise<Measurement> {
    return this.#measure(`loop ${name}`, [this.#compile(`loops/${name}.ts`), ...args]);
  }

  /** A new folder, which goes with the runner. */
  folder(name: string): string {
    return mkdtempSync(join(this.#scratch, `${name}-`));
  }

  close(): void {
    rmSync(this.#scratch, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Ahead of the run, so that no loader is measured with it. */
  #compile(file: string): string {
    const outfile = join(this.#scratch, `${basename(file, ".ts")}.mjs`);
    // A bundled CommonJS package, such as kafkajs, needs `require` for Node's own modules.
    const banner = { js: 'const require = (await import("node:module")).createRequire(import.meta.url);' };
    buildSync({ entryPoints: [here(file)], outfile, bundle: true, platform: "node", format: "esm", banner });
    return outfile;
  }

  async #measure(label: string, args: readonly string[]): Promise<Measurement & { stdout: string }> {
    const cwd = this.folder("program");
    const began = performance.now();
    const child = spawn(process.execPath, ["--import", this.#reporter, ...args], {
      cwd,
      stdio: ["ignore", "pipe", "pipe", "pipe"],
      signal: this.signal,
      killSignal: "SIGKILL",
    });
    const texts = Promise.all(child.stdio.slice(1).map((stream) => text(stream as Readable)));
    const [[status], [stdout = "", stderr, usage = ""]] = await Promise.all([once(child, "close"), texts]);
    const seconds = (performance.now() - began) / 1000;
    if (status !== 0) throw new Error(`The ${label} failed:\n${stderr}`);

    const used = JSON.parse(usage) as Pick<Measurement, "cpuSeconds" | "peakMegabytes">;
    const output = await digestOf(join(cwd, "out"));
    rmSync(cwd, { recursive: true });
    console.error(`  ${label}: ${seconds.toFixed(1)} s, ${used.peakMegabytes.toFixed(0)} MB`);
    return { seconds, ...used, output, stdout };
  }
}
