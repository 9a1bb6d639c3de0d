import { spawn } from "node:child_process";
import { mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Child } from "./child.js";

/** The child processes and the temporary directory of one run. None outlives it, even if this process is killed. */
export class Nursery {
  readonly directory = realpathSync(mkdtempSync(join(tmpdir(), "penstock-conformance-")));
  readonly #children = new Set<Child<object>>();
  readonly #reaper = spawn(process.execPath, [fileURLToPath(new URL("reaper.js", import.meta.url)), this.directory], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
    windowsHide: true,
  });
  readonly #reaped = new Promise((resolve) => this.#reaper.on("exit", resolve).on("error", resolve));

  constructor() {
    this.#reaper.stdin.on("error", () => {});
  }

  start<Api extends object>(script: URL): Child<Api> {
    const child = new Child<Api>(script);
    this.#children.add(child);
    this.#reaper.stdin.write(`${child.pid}\n`);
    void child.exited.then(() => {
      this.#children.delete(child);
      this.#reaper.stdin.write(`-${child.pid}\n`);
    });
    return child;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#children].map((child) => child.kill()));
    this.#reaper.stdin.end();
    await this.#reaped;
  }
}
