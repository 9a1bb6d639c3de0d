import type { JobProgress } from "penstock";
import { NO_PROGRESS, unframe, type LogSink, type Storage } from "penstock/internal";
import { namesIn, STATUS } from "../shared/layout.js";
import type { Status } from "../shared/notices.js";

/** Reads what a run's coordinators post. */
export class StatusReader {
  progress: JobProgress = NO_PROGRESS;
  #lastRead = "";
  #shown = { attempt: 0, entries: 0 };

  constructor(
    private readonly storage: Storage,
    private readonly runId: string,
  ) {}

  /** Passes on the log entries that are new. */
  async read(log: LogSink): Promise<void> {
    for (const name of (await namesIn(this.storage, STATUS)).filter((each) => each > this.#lastRead)) {
      const bytes = await this.storage.read(name);
      const status = bytes && (unframe(bytes, this.storage.locate(name)) as Status);
      if (status?.runId !== this.runId) continue;
      const { attempt, progress, omitted } = status;
      const shown = attempt === this.#shown.attempt ? this.#shown.entries : 0;
      if (omitted > shown) {
        const message = `${omitted - shown} log entries are left out here. The JobManager's output has them all.`;
        log({ level: "warn", origin: undefined, message });
      }
      status.log.slice(Math.max(0, shown - omitted)).forEach((entry) => log(entry));
      [this.#lastRead, this.progress] = [name, progress];
      this.#shown = { attempt, entries: omitted + status.log.length };
    }
  }
}
