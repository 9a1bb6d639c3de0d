import type { JobHandle } from "penstock";
import { formatLogEntry, logsJson, type LogSink } from "penstock/internal";
import { progressLine, progressMessage } from "./progress-text.js";
import { RateMeter } from "./rate-meter.js";
import { StatusLine } from "./status-line.js";

const REDRAW_MS = 200;
const LOG_EVERY_MS = 10_000;

/** All that a running job shows on standard error. */
export interface Display {
  readonly log: LogSink;
  follow(job: Pick<JobHandle, "progress">): void;
  close(): void;
}

/** Progress is a live line on a terminal, and a log entry now and then anywhere else. */
export function openDisplay(): Display {
  const line = process.stderr.isTTY && process.env.TERM !== "dumb" && !logsJson() ? new StatusLine() : undefined;
  let timer: NodeJS.Timeout | undefined;
  const log: LogSink = (entry) => {
    const text = formatLogEntry(entry);
    if (text !== undefined) process.stderr.write(`${text}\n`);
  };
  return {
    log,
    follow(job) {
      const meter = new RateMeter();
      let loggedAt = performance.now();
      timer = setInterval(() => {
        const [progress, elapsed] = [job.progress(), performance.now()];
        const view = { ...progress, rate: meter.measure(progress.recordsIn, elapsed), now: Date.now() };
        if (line?.isOpen) line.show((width) => progressLine(view, width));
        else if (elapsed - loggedAt >= LOG_EVERY_MS) {
          loggedAt = elapsed;
          log({ level: "info", origin: undefined, message: progressMessage(view) });
        }
      }, REDRAW_MS).unref();
    },
    close() {
      clearInterval(timer);
      line?.close();
    },
  };
}
