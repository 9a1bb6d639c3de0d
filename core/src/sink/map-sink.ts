import { FatalError } from "../base/errors.js";
import { checkFunction, describe } from "../base/options.js";
import type { Sink } from "./sink.js";

/**
 * The same sink for records of another type, as a conformance suite needs for one that does not take its records. In a
 * job, `stream.map(transform).sinkTo(sink)` does the same.
 */
export function mapSink<T, U>(sink: Sink<U>, transform: (record: T) => U): Sink<T> {
  if (typeof sink?.createWriter !== "function") throw new FatalError(`mapSink takes a sink, not ${describe(sink)}.`);
  checkFunction("mapSink", transform);
  return {
    guarantee: sink.guarantee,
    target: sink.target,
    committableSerializer: sink.committableSerializer,
    writerStateSerializer: sink.writerStateSerializer,
    globalCommittableSerializer: sink.globalCommittableSerializer,
    createCommitter: sink.createCommitter?.bind(sink),
    createGlobalCommitter: sink.createGlobalCommitter?.bind(sink),
    fence: sink.fence?.bind(sink),
    abortPending: sink.abortPending?.bind(sink),
    async createWriter(context, restored) {
      const writer = await sink.createWriter(context, restored);
      return {
        write: (records, batch) =>
          writer.write(
            records.map((record) => transform(record)),
            batch,
          ),
        prepareCommit: writer.prepareCommit.bind(writer),
        snapshotState: writer.snapshotState?.bind(writer),
        notifySettled: writer.notifySettled?.bind(writer),
        close: writer.close?.bind(writer),
      };
    },
  };
}
