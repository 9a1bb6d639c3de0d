import type { JobProgress } from "penstock";
import { encodeValue, frame, unframe, type LogEntry, type Storage } from "penstock/internal";
import { ANSWERS, namesIn, numbered, REQUESTS, STATUS } from "../shared/layout.js";
import type { Answer, Request, Status } from "../shared/notices.js";

const LOG_ENTRIES_KEPT = 100;

/** The coordinator's side of the files through which it talks to the penstock command. */
export class NoticeBoard {
  /** By the name of its file, which stays until the request is served. */
  readonly requests = new Map<string, Request>();
  readonly #served = new Set<string>();
  readonly #log: LogEntry[] = [];
  #omitted = 0;
  #posted: { name: string; content: Uint8Array } | undefined;
  #count = 0;
  #posting: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly storage: Storage,
    private readonly runId: string,
  ) {}

  log(entry: LogEntry): void {
    if (this.#log.push(entry) <= LOG_ENTRIES_KEPT) return;
    this.#log.shift();
    this.#omitted++;
  }

  /** Removes the news of earlier attempts, but for the last, which may not have been read yet. */
  async tidy(): Promise<void> {
    for (const name of (await namesIn(this.storage, STATUS)).slice(0, -1)) await this.storage.remove(name);
  }

  /** Writes nothing if there is no news. */
  post(attempt: number, progress: JobProgress): Promise<void> {
    const posted = this.#posting.then(async () => {
      const status: Status = { runId: this.runId, attempt, progress, log: this.#log, omitted: this.#omitted };
      const [content, before] = [encodeValue(status), this.#posted];
      if (before && Buffer.compare(content, before.content) === 0) return;
      const name = `${STATUS}/${numbered(attempt)}-${numbered(this.#count++)}`;
      await this.storage.create(name, frame(status));
      this.#posted = { name, content };
      if (before) await this.storage.remove(before.name);
    });
    this.#posting = posted.catch(() => {});
    return posted;
  }

  async readRequests(): Promise<void> {
    for (const name of await namesIn(this.storage, REQUESTS)) {
      if (!name.startsWith(`${REQUESTS}/${this.runId}`) || this.requests.has(name)) continue;
      const bytes = await this.storage.read(name);
      if (bytes && !this.#served.has(name))
        this.requests.set(name, unframe(bytes, this.storage.locate(name)) as Request);
    }
  }

  /** A request to stop stays, so that it outlasts a restart before the end. */
  async answer(name: string, answer: Answer): Promise<void> {
    await this.storage.create(name.replace(REQUESTS, ANSWERS), frame(answer));
    if (this.requests.get(name)?.stop) return;
    this.#served.add(name);
    this.requests.delete(name);
    await this.storage.remove(name);
  }
}
