import { spawn, type ChildProcess } from "node:child_process";
import { fileURLToPath } from "node:url";
import { Channel } from "./channel.js";
import { killGroup } from "./kill-group.js";

const OUTPUT_KEPT = 600;

/** A Node process in a group of its own, so that what it starts ends with it. Its output is kept from the terminal. */
export class Child<Api extends object> {
  readonly channel: Channel<Api>;
  /** Says how it ended, such as "exit status 1". */
  readonly exited: Promise<string>;
  isAlive = true;
  readonly #process: ChildProcess;
  #output = "";

  constructor(script: URL) {
    const child = (this.#process = spawn(process.execPath, [fileURLToPath(script)], {
      stdio: ["ignore", "pipe", "pipe", "ipc"],
      serialization: "advanced",
      detached: true,
      windowsHide: true,
    }));
    this.channel = new Channel(child, {});
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding("utf8").on("data", (text) => (this.#output = (this.#output + text).slice(-OUTPUT_KEPT)));
    }
    this.exited = new Promise<string>((resolve) => {
      child.on("error", ({ message }) => resolve(message));
      child.on("exit", (status, signal) => setImmediate(resolve, signal ?? `exit status ${status}`));
    }).then((how) => {
      this.#killGroup();
      this.isAlive = false;
      for (const stream of [child.stdout, child.stderr]) stream?.destroy();
      const output = this.#output.trim();
      this.channel.close(new Error(`its process ended with ${how}.${output && ` It last printed: ${output}`}`));
      return how;
    });
  }

  get pid(): number | undefined {
    return this.#process.pid;
  }

  get api(): Api {
    return this.channel.remote;
  }

  resume(): void {
    this.#process.kill("SIGCONT");
  }

  async kill(): Promise<void> {
    this.#killGroup();
    await this.exited;
  }

  #killGroup(): void {
    if (this.isAlive && this.pid !== undefined) killGroup(this.pid);
  }
}
