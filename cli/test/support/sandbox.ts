import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { StartedProcess, type Ending, type SpawnOptions } from "./started-process.js";

export const inRepository = (path: string): string => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

export const PENSTOCK = inRepository("cli/bin/penstock.js");
export const IS_FULL_DEPTH = process.env.TEST_DEPTH === "full";

/** A temporary working directory, and the processes that run in it. Paths are relative to it. */
export class Sandbox {
  readonly root = realpathSync(mkdtempSync(join(tmpdir(), "penstock-test-")));
  /** A process that is killed leaves its socket in TMPDIR. */
  readonly #temporary = mkdtempSync(join(tmpdir(), "penstock-tmp-"));
  readonly #processes: StartedProcess[] = [];

  path(name: string): string {
    return resolve(this.root, name);
  }

  mkdir(name: string): string {
    mkdirSync(this.path(name), { recursive: true });
    return this.path(name);
  }

  write(files: Readonly<Record<string, string | Uint8Array>>): this {
    for (const [name, content] of Object.entries(files)) {
      this.mkdir(dirname(name));
      writeFileSync(this.path(name), content);
    }
    return this;
  }

  read(name: string): string {
    return readFileSync(this.path(name), "utf8");
  }

  /** Sorted, and empty for a folder that is not there. */
  list(folder: string): string[] {
    return existsSync(this.path(folder)) ? readdirSync(this.path(folder)).sort() : [];
  }

  /** The content of each file below `folder` that a reader of the output would see, by name. */
  committedFiles(folder = "out"): Record<string, string> {
    const visible = (name: string): boolean => !/^[._]/.test(name);
    const entries = existsSync(this.path(folder)) ? readdirSync(this.path(folder), { withFileTypes: true }) : [];
    return Object.fromEntries(
      entries.flatMap((entry) => {
        const name = folder + sep + entry.name;
        if (!visible(entry.name)) return [];
        return entry.isDirectory() ? Object.entries(this.committedFiles(name)) : [[name, this.read(name)]];
      }),
    );
  }

  /** Sorted. */
  committedLines(folder = "out"): string[] {
    return Object.values(this.committedFiles(folder)).flatMap(linesOf).sort();
  }

  spawn(command: string, args: readonly string[], { cwd = ".", env }: SpawnOptions = {}): StartedProcess {
    const started = new StartedProcess(command, args, {
      cwd: this.path(cwd),
      env: { TMPDIR: this.#temporary, ...env },
    });
    this.#processes.push(started);
    return started;
  }

  /** Starts `penstock ...args`. */
  start(args: readonly string[], options?: SpawnOptions): StartedProcess {
    // Node would parse those certificates at each start, and no job here uses TLS.
    const env = { NODE_EXTRA_CA_CERTS: undefined, ...options?.env };
    return this.spawn(process.execPath, [PENSTOCK, ...args], { ...options, env });
  }

  /** Runs `penstock ...args` to its end. */
  run(args: readonly string[], options?: SpawnOptions): Promise<Ending> {
    return this.start(args, options).ended;
  }

  async remove(): Promise<void> {
    await Promise.all(this.#processes.map((each) => each.destroy()));
    for (const path of [this.root, this.#temporary]) rmSync(path, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** A sandbox that is removed when the running test ends, however it ends. */
export function createSandbox(files: Readonly<Record<string, string>> = {}): Sandbox {
  const sandbox = new Sandbox();
  onTestFinished(() => sandbox.remove());
  return sandbox.write(files);
}

export const linesOf = (text: string): string[] => (text === "" ? [] : text.replace(/\n$/, "").split("\n"));
