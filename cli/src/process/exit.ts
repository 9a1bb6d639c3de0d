import { setImmediate as nextTurn } from "node:timers/promises";
import { FatalError } from "penstock";
import { codeOf } from "penstock/internal";
import { describeError } from "../describe-error.js";
import { printLastWord } from "../display/last-word.js";

export const EXIT_STATUS = { done: 0, failed: 1, wrongUsage: 2 } as const;
type ExitStatus = (typeof EXIT_STATUS)[keyof typeof EXIT_STATUS];

let status: ExitStatus = EXIT_STATUS.done;

/** Ends the process once all output is out, whatever sockets and timers the job has left open. */
export async function exit(requested: ExitStatus): Promise<never> {
  status ||= requested;
  await Promise.all([flush(process.stdout), flush(process.stderr)]);
  process.exit(status);
}

export function fail(error: unknown): Promise<never> {
  report(error);
  return exit(EXIT_STATUS.failed);
}

/**
 * Handles what no caller can catch. These exits take no last checkpoint, for it might cover a record that was lost on
 * its way out. To the job they are crashes, and it resumes from the checkpoint before.
 */
export function exitOnStrayErrors(): void {
  // Waiting for a slow reader of the output would let checkpoints go on meanwhile.
  const crash = (error: unknown): never => {
    report(error);
    process.exit(status);
  };
  process.on("uncaughtException", crash);
  process.on("unhandledRejection", crash);
  process.once("beforeExit", () =>
    crash(new FatalError("The job waits for a promise that nothing is left to settle. Check its top-level awaits.")),
  );
  for (const stream of [process.stdout, process.stderr]) {
    // A reader that has seen enough, such as `head`, is no failure.
    stream.on("error", (error) => (codeOf(error) === "EPIPE" ? process.exit(status) : crash(error)));
  }
}

function report(error: unknown): void {
  status = EXIT_STATUS.failed;
  printLastWord("error", describeError(error));
}

/** What threads printed waits in streams of their own, which write more each time that this one drains. */
async function flush(stream: NodeJS.WriteStream): Promise<void> {
  do {
    await new Promise((resolve) => stream.write("", resolve));
    await nextTurn();
  } while (stream.writableLength > 0);
}
