import type { Logger } from "../../base/connector.js";
import { messageOf } from "../../base/errors.js";
import type { CheckpointLog } from "../../checkpoint/checkpoint-log.js";
import type {
  KeyedState,
  OperatorIdentity,
  OperatorState,
  StateFile,
  StoredCheckpoint,
} from "../../checkpoint/stored-checkpoint.js";
import type { KeyedSnapshot } from "../../operators/operator.js";
import { encodeValue } from "../../state/value-codec.js";

/** A restore reads every file of an operator, so its changes are folded into one file once there are this many. */
const MAX_FILES = 32;

/** Puts checkpoints into the log, each on top of the last one that completed. */
export class CheckpointWriter {
  #states: ReadonlyMap<string, OperatorState>;
  #content: Uint8Array | undefined;

  constructor(
    private readonly log: CheckpointLog,
    restored: ReadonlyMap<string, OperatorState>,
    private readonly retained: number,
    private readonly logger: Logger,
  ) {
    this.#states = restored;
  }

  /** Keyed operators whose stored changes have outgrown the state that they change. */
  get dueInFull(): string[] {
    const isDue = ([whole, ...changes]: readonly StateFile[]): boolean =>
      changes.length >= MAX_FILES || changes.reduce((total, { size }) => total + size, 0) > (whole?.size ?? 0);
    return [...this.#states.values()]
      .filter((state) => state.type === "keyed" && isDue(state.files))
      .map(({ id }) => id);
  }

  async writeKeyed(
    identity: OperatorIdentity,
    snapshots: readonly KeyedSnapshot[],
    { checkpointId, index, isFull }: { checkpointId: number; index: number; isFull: boolean },
  ): Promise<KeyedState> {
    const before = this.#states.get(identity.id);
    const files = before?.type === "keyed" && !isFull ? [...before.files] : [];
    const segments = snapshots.flatMap(({ segment }) => segment ?? []);
    if (segments.length > 0) files.push(await this.log.writeStateFile(checkpointId, index, segments));
    // The highest, so that after a rescale no subtask opens a window that another has fired.
    return { ...identity, type: "keyed", files, watermark: Math.max(...snapshots.map(({ watermark }) => watermark)) };
  }

  /**
   * Returns false, and writes nothing, if the last entry says the same. An idle job still learns that it is fenced.
   * The checkpoint of a savepoint is always written, so that any later one has a higher id.
   */
  async write(checkpoint: StoredCheckpoint, isSavepoint = false): Promise<boolean> {
    const content = encodeValue({ ...checkpoint, id: 0 });
    if (!isSavepoint && this.#content && Buffer.compare(content, this.#content) === 0)
      return this.log.checkNotFenced().then(() => false);
    // Until the append is known to have worked, it is not known what the last entry says.
    this.#content = undefined;
    await this.log.append(checkpoint);
    this.#content = content;
    this.#states = new Map(checkpoint.operators.map((state) => [state.id, state]));
    return true;
  }

  async prune(newest: StoredCheckpoint | undefined): Promise<void> {
    try {
      await this.log.prune(newest, this.retained);
    } catch (error) {
      this.logger.warn(`Old checkpoints could not be removed, and stay until the next one: ${messageOf(error)}`);
    }
  }
}
