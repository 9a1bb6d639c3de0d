import type { BadRecord } from "../base/connector.js";
import { FatalError } from "../base/errors.js";
import { checkFunction, describe } from "../base/options.js";
import { BAD_RECORDS_PORT, type StepNode } from "../graph/graph.js";
import { FilterOperator } from "../operators/filter.js";
import { FlatMapOperator } from "../operators/flat-map.js";
import { MapOperator } from "../operators/map.js";
import type { Aggregator } from "../operators/windows/aggregator.js";
import { WindowOperator } from "../operators/windows/window-operator.js";
import { printSink } from "../sink/print-sink.js";
import type { Sink } from "../sink/sink.js";
import type { Key } from "../state/key.js";
import { Flow } from "./flow.js";
import type { KeyedStream, SinkHandle, SourceStream, Stream } from "./stream-types.js";

export class StreamBuilder<T> implements Stream<T> {
  constructor(readonly flow: Flow) {}

  uid(id: string): this {
    this.flow.name(id);
    return this;
  }

  map<U>(transform: (record: T) => U): Stream<U> {
    checkFunction("map", transform);
    return this.#step("map", (context) => new MapOperator(context, transform));
  }

  filter<U extends T>(keep: (record: T) => boolean): Stream<U> {
    checkFunction("filter", keep);
    return this.#step("filter", (context) => new FilterOperator(context, keep));
  }

  flatMap<U>(expand: (record: T) => Iterable<U>): Stream<U> {
    checkFunction("flatMap", expand);
    return this.#step("flatMap", (context) => new FlatMapOperator(context, expand));
  }

  union(...others: Stream<T>[]): Stream<T> {
    const { flow } = this;
    return new StreamBuilder(
      new Flow(flow.graph, [...flow.edges, ...others.flatMap((other) => flow.edgesOf(other, "union"))]),
    );
  }

  rebalance(): Stream<T> {
    return new StreamBuilder(this.flow.partitioned({ type: "rebalance" }));
  }

  keyBy<K extends Key>(keyOf: (record: T) => K): KeyedStream<K, T> {
    checkFunction("keyBy", keyOf);
    const { graph, edges } = this.flow.partitioned({ type: "key", keyOf });
    return {
      window(assigner) {
        const aggregate = <A, R>(aggregator: Aggregator<T, A, unknown>): Stream<R> =>
          new StreamBuilder(
            Flow.after(graph, {
              type: "keyed",
              kind: "window",
              inputs: [edges],
              signature: assigner.description,
              create: (context) => new WindowOperator(context, assigner, aggregator),
            }),
          );
        return {
          aggregate,
          reduce: (combine) =>
            aggregate<T[], never>({
              create: () => [],
              add: (held, record) => [held.length === 0 ? record : combine(held[0] as T, record)],
              result: ([record]) => record,
            }),
        };
      },
    };
  }

  sinkTo(sink: Sink<T>): SinkHandle {
    if (typeof sink?.createWriter !== "function") throw new FatalError(`sinkTo takes a sink, not ${describe(sink)}.`);
    const { graph, edges } = this.flow;
    const flow = Flow.after(graph, { type: "sink", kind: "sink", inputs: [edges], signature: sink.target, sink });
    return {
      uid(id) {
        flow.name(id);
        return this;
      },
      badRecords: () => new StreamBuilder(flow.port(BAD_RECORDS_PORT, "badRecords")),
    };
  }

  print(): SinkHandle {
    return this.sinkTo(printSink());
  }

  #step<U>(kind: string, create: StepNode["create"]): Stream<U> {
    return new StreamBuilder(
      Flow.after(this.flow.graph, { type: "stateless", kind, inputs: [this.flow.edges], create }),
    );
  }
}

export class SourceStreamBuilder<T> extends StreamBuilder<T> implements SourceStream<T> {
  badRecords(): Stream<BadRecord> {
    return new StreamBuilder(this.flow.port(BAD_RECORDS_PORT, "badRecords"));
  }
}
