import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { FatalError, type JobProgress, type JobResult, type StopOptions } from "penstock";
import { createLogger, exportFiles, frame, messageOf, savepointFolderName, savepoints } from "penstock/internal";
import { stateFilesOf, unframe, type LogSink, type Storage } from "penstock/internal";
import { ANSWERS, flinkStorage, namesIn, REQUESTS } from "../shared/layout.js";
import type { Answer, Request } from "../shared/notices.js";
import { runLog } from "../shared/run-log.js";
import { Cluster, NoAnswerError, type JobState } from "./cluster.js";
import { StatusReader } from "./status-reader.js";

const POLL_MS = 250;
const POLLS_A_LOOK_AT_FAILURES = 4;
/** Long enough for another JobManager to take over. */
const SILENCE_BORNE_MS = 20_000;

/** The newest run on a state, if that is the state of a job on Flink. */
export async function findFlinkRun(state: string, name: string | undefined): Promise<FlinkRun | undefined> {
  const { job, run, checkpoint } = (await runLog(flinkStorage(state)).newest())?.entry ?? {};
  if (!job || !run) return undefined;
  if (name !== undefined && name !== job.name)
    throw new FatalError(`The state in ${state} belongs to another job, "${job.name}", not to "${name}".`);
  const cluster = new Cluster(run.cluster);
  if (checkpoint?.isFinished || (await cluster.stateOf(run.id)) !== "ALIVE") {
    const why = checkpoint?.isFinished ? "it has finished" : "`penstock run` resumes it";
    throw new FatalError(`Job "${job.name}" is not running on ${cluster.url}: ${why}.`);
  }
  return new FlinkRun(cluster, state, run.id);
}

/** A submitted job, from outside the cluster. */
export class FlinkRun {
  readonly #storage: Storage;
  readonly #status: StatusReader;

  constructor(
    private readonly cluster: Cluster,
    private readonly state: string,
    private readonly id: string,
  ) {
    this.#storage = flinkStorage(state);
    this.#status = new StatusReader(this.#storage, id);
  }

  get progress(): JobProgress {
    return this.#status.progress;
  }

  /** Passes on the job's log and the reasons for its restarts, until it ends. */
  async follow(log: LogSink): Promise<JobResult> {
    const told = new Set<number>();
    const tellOfRestarts = async (hasFailed: boolean): Promise<void> => {
      const failures = await this.cluster.failuresOf(this.id).catch(() => []);
      const cause = failures.length > 0 && hasFailed ? await this.cluster.causeOfFailure(this.id) : undefined;
      for (const { timestamp, reason } of failures) {
        if (!told.has(timestamp) && reason !== cause) createLogger(log).warn(`Restarting, because: ${reason}`);
        told.add(timestamp);
      }
    };
    let polls = 0;
    return this.#untilTheEnd(async (state) => {
      await this.#status.read(log);
      if (state !== "ALIVE" || ++polls % POLLS_A_LOOK_AT_FAILURES === 0) await tellOfRestarts(state === "FAILED");
    });
  }

  async savepoint(directory: string): Promise<string> {
    await savepoints.prepare(directory);
    return this.#saveAs(await this.#request({ savepoint: true, stop: undefined }), directory);
  }

  async stop({ drain = false, savepoint: directory }: StopOptions = {}): Promise<JobResult> {
    if (directory !== undefined) {
      await savepoints.prepare(directory).catch((error: unknown) => {
        throw new FatalError(`${messageOf(error)}\nThe job runs on.`);
      });
    }
    const name = await this.#request({ savepoint: directory !== undefined, stop: { drain } });
    const result = await this.#untilTheEnd();
    return directory === undefined ? result : { ...result, savepoint: await this.#saveAs(name, directory) };
  }

  /** Returns the name that an answer would have. */
  async #request(request: Request): Promise<string> {
    const name = `${this.id}-${randomUUID()}`;
    await this.#storage.create(`${REQUESTS}/${name}`, frame(request));
    return `${ANSWERS}/${name}`;
  }

  /** The copying is done here, so the cluster need not reach the directory. */
  async #saveAs(name: string, directory: string): Promise<string> {
    const storage = this.#storage;
    const answer = await this.#poll(async (state) => {
      const bytes = await storage.read(name);
      if (bytes || state === "ALIVE") return bytes && (unframe(bytes, storage.locate(name)) as Answer);
      throw new FatalError(`No savepoint was written to ${directory}. The job ended before it had taken one.`);
    });
    const savepoint = { ...answer, id: randomUUID(), takenAt: Date.now(), state: this.state };
    const folder = savepointFolderName(savepoint);
    await savepoints.write(directory, folder, exportFiles(savepoint, storage));
    await storage.remove(name);
    // Two requests may have been served by one checkpoint. What is left goes at the next submission.
    if ((await namesIn(storage, ANSWERS)).length === 0)
      for (const file of stateFilesOf(answer.checkpoint)) await storage.remove(file.name);
    return savepoints.locate(directory, folder);
  }

  #untilTheEnd(onPoll?: (state: JobState) => Promise<void>): Promise<JobResult> {
    return this.#poll(async (state) => {
      const { run } = (await runLog(this.#storage).newest())?.entry ?? {};
      await onPoll?.(state);
      if (run?.id !== this.id) throw new FatalError(`A newer run has taken over the job's state in ${this.state}.`);
      if (run.result?.status === "stopped") await this.cluster.cancel(this.id);
      else if (state === "ALIVE") return undefined;
      if (run.result) return run.result;
      if (state === "FAILED") throw new FatalError(await this.cluster.causeOfFailure(this.id));
      const what = state === "UNKNOWN" ? "no longer knows the job" : "has ended the job unasked";
      throw new FatalError(`Flink at ${this.cluster.url} ${what}. Run it again to resume from its last checkpoint.`);
    });
  }

  /** Calls `look` with the job's state until it returns something. */
  async #poll<T>(look: (state: JobState) => Promise<T | undefined>): Promise<T> {
    for (let heardAt = Date.now(); ; await sleep(POLL_MS)) {
      try {
        const found = await look(await this.cluster.stateOf(this.id));
        if (found !== undefined) return found;
        heardAt = Date.now();
      } catch (error) {
        if (!(error instanceof NoAnswerError)) throw error;
        if (Date.now() - heardAt < SILENCE_BORNE_MS) continue;
        throw new FatalError(`${error.message}\nThe job may still be running. Run it again to take over or resume.`);
      }
    }
  }
}
