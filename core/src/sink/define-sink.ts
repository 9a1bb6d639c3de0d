import type { Awaitable, ConnectorContext } from "../base/connector.js";
import { checkOptions } from "../base/options.js";
import type { Sink, SinkWriter, WriterContext } from "./sink.js";

/** What {@link defineSink} needs. Any of these may wait, and `commit` may run in another process than `write` did. */
export interface SinkDefinition<T> {
  /** See {@link Sink.target}. */
  target?: string;
  /**
   * Adds records to a transaction, invisibly. Ids are never reused and are safe in names: at most 63 lower-case letters,
   * digits and underscores. After a crash, the records of a transaction that no checkpoint holds come again in a new one.
   */
  write(transactionId: string, records: readonly T[], context: WriterContext): Awaitable<void>;
  /** Makes the transaction durable. Not called for an empty one. */
  prepare?(transactionId: string, context: WriterContext): Awaitable<void>;
  /** Makes it visible. Idempotent, as {@link Committer.commit} is. */
  commit(transactionId: string, context: ConnectorContext): Awaitable<void>;
  /** Ids of uncommitted transactions in the store; those of other jobs may be among them. Called at every start. */
  listPending(context: ConnectorContext): Awaitable<readonly string[]>;
  /** Discards a transaction of an earlier attempt that will never be committed. It may be gone already. */
  abort(transactionId: string, context: ConnectorContext): Awaitable<void>;
  /** See {@link Sink.fence}. */
  fence?(context: ConnectorContext): Awaitable<void>;
}

/** The short way to an exactly-once sink. The runtime names the transactions and decides which to abort. */
export function defineSink<T>(definition: SinkDefinition<T>): Sink<T> {
  checkOptions("defineSink", definition, {
    target: "string?",
    write: "function",
    prepare: "function?",
    commit: "function",
    listPending: "function",
    abort: "function",
    fence: "function?",
  });
  const sink: Sink<T, string, never> = {
    guarantee: "exactly-once",
    target: definition.target,
    fence: definition.fence?.bind(definition),
    createWriter: (context) => transactionWriter(definition, context),
    createCommitter: (context) => ({
      async commit(transactionIds) {
        for (const id of transactionIds) await definition.commit(id, context);
      },
    }),
    async abortPending(context) {
      const own = new RegExp(`^${context.id}_(\\d+)_\\d+_\\d+$`);
      for (const id of [...(await definition.listPending(context))]) {
        if (Number(own.exec(id)?.[1]) < context.attempt) await definition.abort(id, context);
      }
    },
  };
  return sink;
}

function transactionWriter<T>(definition: SinkDefinition<T>, context: WriterContext): SinkWriter<T, string> {
  const pad = (number: number, width: number): string => String(number).padStart(width, "0");
  const prefix = `${context.id}_${pad(context.attempt, 10)}_${pad(context.subtask, 3)}`;
  let begun = 0;
  let open: string | undefined;
  return {
    write: (records) => definition.write((open ??= `${prefix}_${pad(begun++, 10)}`), records, context),
    async prepareCommit() {
      const id = open;
      if (id === undefined) return [];
      open = undefined;
      await definition.prepare?.(id, context);
      return [id];
    },
  };
}
