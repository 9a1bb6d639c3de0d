import type { JobHandle } from "penstock";
import type { LogSink } from "penstock/internal";
import { EXIT_STATUS } from "./exit.js";

/** npx and `timeout` pass on a signal that the whole process group also gets, so one Ctrl-C can arrive twice. */
const ECHO_MS = 100;

/** The first SIGINT or SIGTERM stops the job cleanly. The second ends the process, as a crash would. */
export function stopOnSignal(job: Pick<JobHandle, "stop">, log: LogSink): void {
  let firstAt: number | undefined;
  const onSignal = (signal: NodeJS.Signals): void => {
    if (firstAt === undefined) {
      firstAt = performance.now();
      const again = signal === "SIGINT" ? "Press Ctrl-C" : `Send ${signal}`;
      log({ level: "info", origin: undefined, message: `Stopping at a last checkpoint. ${again} again to exit now.` });
      // The error of a stop that fails is also that of `result`, and is reported from there.
      job.stop().catch(() => {});
    } else if (performance.now() - firstAt > ECHO_MS) {
      log({ level: "warn", origin: undefined, message: "Exiting now. The job resumes from its last checkpoint." });
      die(signal);
    }
  };
  process.on("SIGINT", onSignal).on("SIGTERM", onSignal);
}

/** `process.exit` waits for a thread that is stuck in a system call. The signal's default action does not. */
function die(signal: NodeJS.Signals): never {
  process.removeAllListeners(signal).kill(process.pid, signal);
  // The first process of a container is exempt from default actions.
  process.exit(EXIT_STATUS.failed);
}
