// A transactional store that checks the runtime's promises to a sink, and a sink for it.
import type { Dice, Process, World } from "./world.js";

interface Transaction {
  attempt: number;
  checkpointId: number;
  lines: string[];
}

export class Downstream {
  readonly staged = new Map<string, Transaction>();
  readonly committed = new Map<string, Transaction>();
  readonly visible: string[] = [];
  /** Transactions by the global commit that named them. */
  readonly manifests = new Map<string, string[]>();
  sawEndOfInput = false;
  /** The highest attempt that has begun. */
  #newest = 0;
  readonly #settled = new Map<string, number>();
  readonly #traits;
  /** What was committed up to the savepoint that the job began from. */
  #inherited: string[] = [];
  #sinkId: string | undefined;
  #formerSinkId: string | undefined;

  constructor(
    dice: Dice,
    readonly world: World,
  ) {
    this.#traits = { fences: dice.chance(0.5), holdsRecords: dice.chance(0.3), isGlobal: dice.chance(0.5) };
  }

  get hasGlobalCommitter() {
    return this.#traits.isGlobal;
  }

  /** Becomes the store of a job that starts from a savepoint of the one that wrote to `former`. */
  succeed(former: Downstream, output: string[]) {
    [this.#inherited, this.#formerSinkId, this.sawEndOfInput] = [output, former.#sinkId, former.sawEndOfInput];
    this.visible.push(...output);
  }

  outputUpTo(checkpointId: number, among: Set<string>) {
    const transactions = [...among].map((id) => this.committed.get(id));
    return [
      ...this.#inherited,
      ...transactions.flatMap((each) => (each.checkpointId <= checkpointId ? each.lines : [])),
    ];
  }

  sink(process: Process) {
    const { world } = this;
    /** By attempt: how far its start has come. */
    const stages = new Map<number, string>();
    const advance = (attempt: number, from: string | undefined, to: string) => {
      world.check([from, to].includes(stages.get(attempt)), `${to} came after ${stages.get(attempt)}`);
      stages.set(attempt, to);
    };
    return {
      guarantee: "exactly-once" as const,
      fence: async ({ id, attempt }) => {
        world.check(id !== this.#formerSinkId, "a job that began from a savepoint kept the old id");
        world.check(id === (this.#sinkId ??= id), "a sink's id changed");
        await process.call("fence", () => (this.#newest = Math.max(this.#newest, attempt)));
        advance(attempt, undefined, "fence");
      },
      abortPending: async ({ attempt }) => {
        await process.call("abortPending", () => {
          for (const [id, transaction] of this.staged) if (transaction.attempt < attempt) this.staged.delete(id);
        });
        advance(attempt, "fence", "abortPending");
      },
      createWriter: (context, restored) => {
        advance(context.attempt, "abortPending", "createWriter");
        return this.#writer(process, context, restored);
      },
      createCommitter: ({ attempt }) => this.#committer(process, attempt),
      ...(this.#traits.isGlobal && { createGlobalCommitter: () => this.#globalCommitter(process) }),
    };
  }

  #writer(process: Process, { attempt, subtask }, restored: { line: string }[]) {
    let lines = restored.map(({ line }) => line);
    let [hasEnded, isBusy, isOpen] = [false, false, false];
    const prepared = new Map<string, number>();
    const alone = async <T>(name: string, effect: () => T) => {
      this.world.check(!isBusy, `${name} overlapped another call`);
      isBusy = true;
      return process.call(name, effect).finally(() => (isBusy = false));
    };
    return {
      write: (records) =>
        alone("write", () => {
          this.world.check(!hasEnded, "a record came after the end of input");
          lines.push(...records.map((record) => JSON.stringify(record)));
        }),
      prepareCommit: ({ checkpointId, endOfInput, savepoint }) =>
        alone("prepareCommit", () => {
          // Records that it holds are in its state either way, but a real writer would only point at open ones.
          [hasEnded, isOpen] = [endOfInput, !savepoint];
          this.#refuseZombie(attempt);
          if (lines.length === 0 || (this.#traits.holdsRecords && !endOfInput && this.world.dice.chance(0.6)))
            return [];
          const id = `${attempt}.${subtask}.${checkpointId}`;
          this.world.check(!this.staged.has(id) && !this.committed.has(id), `transaction ${id} was used twice`);
          this.staged.set(id, { attempt, checkpointId, lines });
          prepared.set(id, checkpointId);
          lines = [];
          return [{ id, checkpointId }];
        }),
      snapshotState: () => lines.map((line) => ({ line, isOpen })),
      notifySettled: ({ checkpointId }) =>
        alone("notifySettled", () => {
          for (const [id, preparedAt] of prepared) {
            if (preparedAt > checkpointId) continue;
            this.world.check(this.committed.has(id), `${id} was called settled, and is not committed`);
            this.#settled.set(id, attempt);
          }
        }),
    };
  }

  #committer(process: Process, attempt: number) {
    let lastCheckpoint = 0;
    return {
      commit: async (committables) => {
        const retry = [];
        for (const { id, checkpointId } of committables) {
          this.world.check(checkpointId >= lastCheckpoint, `${id} was committed after checkpoint ${lastCheckpoint}`);
          this.world.check(!(this.#settled.get(id) < attempt), `${id} was settled, and is committed again`);
          lastCheckpoint = checkpointId;
          if (this.world.isFault()) retry.push({ id, checkpointId });
          else await process.call("commit", () => this.#commit(id, attempt));
        }
        return retry;
      },
    };
  }

  #commit(id: string, attempt: number) {
    this.#refuseZombie(attempt);
    if (this.committed.has(id)) return;
    this.world.check(this.staged.has(id), `${id} was aborted, and is now to be committed`);
    this.visible.push(...(this.staged.get(id)?.lines ?? []));
    this.committed.set(id, this.staged.get(id));
    this.staged.delete(id);
  }

  #globalCommitter(process: Process) {
    return {
      combine: (committables, { checkpointId }) => ({ name: `${checkpointId}`, ids: committables.map(({ id }) => id) }),
      filterRecoveredCommittables: (recovered) => recovered.filter(({ name }) => !this.manifests.has(name)),
      commit: ([{ name, ids }]) =>
        process.call("global commit", () => {
          this.world.check(
            ids.every((id) => this.committed.has(id)),
            `manifest ${name} came before its commits`,
          );
          this.world.check(`${this.manifests.get(name) ?? ids}` === `${ids}`, `manifest ${name} changed`);
          this.manifests.set(name, ids);
        }),
      endOfInput: () => process.call("endOfInput", () => void (this.sawEndOfInput = true)),
    };
  }

  #refuseZombie(attempt: number) {
    if (this.#traits.fences && attempt < this.#newest) throw new Error("fenced by the store");
  }
}
