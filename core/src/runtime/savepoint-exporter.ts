import type { Logger } from "../base/connector.js";
import { FatalError, messageOf } from "../base/errors.js";
import type { CheckpointLog } from "../checkpoint/checkpoint-log.js";
import { SAVEPOINT_MANIFEST, savepointFolderName } from "../checkpoint/layout.js";
import { exportFiles } from "../checkpoint/savepoint.js";
import { stateFilesOf, type StoredSavepoint } from "../checkpoint/stored-checkpoint.js";
import type { Environment } from "./environment.js";

/** A request outlives restarts, but does not wait for an outage to end. */
const MOST_SETBACKS = 3;

export interface SavepointRequest {
  readonly directory: string;
  setbacks: number;
  resolve(location: string): void;
  reject(error: unknown): void;
}

/** A checkpoint that is committed, and at which no writer had anything open. */
export type Exportable = Pick<StoredSavepoint, "job" | "checkpoint" | "isLast">;

/**
 * Keeps requests for savepoints until a checkpoint is taken for them, and then writes them beside the running job, which
 * neither waits for that nor hears of a failure.
 */
export class SavepointExporter {
  readonly #waiting = new Set<SavepointRequest>();
  readonly #writing = new Set<Promise<void>>();
  #last: Exportable | undefined;
  /** Why no checkpoint will follow. */
  #ending: string | undefined;

  constructor(
    private readonly log: CheckpointLog,
    private readonly environment: Environment,
    private readonly logger: Logger,
  ) {}

  get waiting(): readonly SavepointRequest[] {
    return [...this.#waiting];
  }

  /** `onAccepted` is called once the directory is known to be usable, and before any checkpoint is taken for it. */
  async request(directory: string, onAccepted: () => void): Promise<string> {
    const { savepoints } = this.environment;
    const place = savepoints.locate(directory);
    if ((await savepoints.list(place)).includes(SAVEPOINT_MANIFEST)) {
      throw new FatalError(`${place} is a savepoint itself. Give a directory to put the new one in.`);
    }
    await savepoints.prepare(place);
    return new Promise((resolve, reject) => {
      this.#waiting.add({ directory: place, setbacks: 0, resolve, reject });
      onAccepted();
      this.#answerIfEnded();
    });
  }

  export(requests: readonly SavepointRequest[], exportable: Exportable): void {
    if (exportable.isLast) this.#last = exportable;
    for (const request of requests) {
      if (!this.#waiting.delete(request)) continue;
      const writing = this.#write(request.directory, exportable)
        .then(request.resolve, (error: unknown) => this.#refuse(request, messageOf(error)))
        .finally(() => this.#writing.delete(writing));
      this.#writing.add(writing);
    }
  }

  /** An attempt has failed, and another follows. */
  setBack(error: unknown): void {
    for (const request of this.waiting) {
      if (++request.setbacks === MOST_SETBACKS) this.#refuse(request, `The job keeps restarting: ${messageOf(error)}`);
    }
  }

  /** Resolves when every request so far has its answer. */
  async end(reason: string): Promise<void> {
    this.#ending = reason;
    this.#answerIfEnded();
    await Promise.all(this.#writing);
  }

  #answerIfEnded(): void {
    if (this.#ending === undefined) return;
    if (this.#last) this.export(this.waiting, this.#last);
    for (const request of this.waiting) this.#refuse(request, this.#ending);
  }

  async #write(directory: string, exportable: Exportable): Promise<string> {
    const { clock, storage, savepoints, randomId } = this.environment;
    const savepoint = { ...exportable, id: randomId(), takenAt: clock.now(), state: storage.locate() };
    const folder = savepointFolderName(savepoint);
    const release = this.log.keep(stateFilesOf(exportable.checkpoint));
    await savepoints.write(directory, folder, exportFiles(savepoint, storage)).finally(release);
    const location = savepoints.locate(directory, folder);
    this.logger.info(`Wrote checkpoint ${exportable.checkpoint.id} as the savepoint ${location}.`);
    return location;
  }

  #refuse(request: SavepointRequest, reason: string): void {
    const error = new FatalError(`No savepoint was written to ${request.directory}. ${reason}`);
    this.#waiting.delete(request);
    this.logger.warn(error.message);
    request.reject(error);
  }
}
