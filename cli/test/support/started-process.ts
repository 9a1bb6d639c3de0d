import { spawn, type ChildProcessWithoutNullStreams } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";

export interface Ending {
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface SpawnOptions {
  readonly cwd?: string;
  /** Added to this process's own. */
  readonly env?: NodeJS.ProcessEnv;
}

/** A child process in a group of its own, so that `destroy` also ends whatever it has started. */
export class StartedProcess {
  readonly child: ChildProcessWithoutNullStreams;
  readonly ended: Promise<Ending>;
  stdout = "";
  stderr = "";
  hasEnded = false;

  constructor(command: string, args: readonly string[], { cwd, env }: SpawnOptions) {
    const inherited = { ...process.env, PENSTOCK_DEBUG: undefined, RATE: undefined };
    this.child = spawn(command, args, { cwd, env: { ...inherited, ...env }, detached: true });
    this.child.stdout.setEncoding("utf8").on("data", (text: string) => (this.stdout += text));
    this.child.stderr.setEncoding("utf8").on("data", (text: string) => (this.stderr += text));
    this.ended = new Promise((resolve) => {
      this.child.on("error", (error) => (this.stderr += error.message));
      this.child.on("close", (status, signal) => {
        this.hasEnded = true;
        resolve({ status, signal, stdout: this.stdout, stderr: this.stderr });
      });
    });
  }

  /** Waits until `holds`, and fails at once if the process ends first. */
  async until(what: string, holds: () => boolean): Promise<void> {
    while (!holds()) {
      if (this.hasEnded) throw new Error(`The process ended before ${what}. It said:\n${this.stderr}`);
      await sleep(20);
    }
  }

  signal(signal: NodeJS.Signals): Promise<Ending> {
    this.child.kill(signal);
    return this.ended;
  }

  async destroy(): Promise<void> {
    if (this.hasEnded || this.child.pid === undefined) return;
    try {
      process.kill(-this.child.pid, "SIGKILL");
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
    }
    this.child.stdout.resume();
    await this.ended;
  }
}
