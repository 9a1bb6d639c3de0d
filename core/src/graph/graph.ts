import type { Combining, Operator, OperatorContext } from "../operators/operator.js";
import type { Sink } from "../sink/sink.js";
import type { Source } from "../source/source.js";
import type { Queryable } from "../state/named/queryable.js";
import type { WatermarkStrategy } from "../time/watermark-strategy.js";
import type { RunOptions } from "./run-options.js";

/** Which subtask gets a record. */
export type Partitioning =
  | { readonly type: "forward" | "rebalance" | "broadcast" }
  | { readonly type: "key"; readonly keyOf: (record: never) => unknown }
  | { readonly type: "custom"; readonly subtaskOf: (record: never, parallelism: number) => unknown };

export const MAIN_PORT = "main";
export const BAD_RECORDS_PORT = "bad records";
export const sidePort = (name: string): string => `side output ${name}`;

export interface Edge {
  readonly from: GraphNode;
  /** Which of that node's outputs. */
  readonly port: string;
  readonly partitioning: Partitioning;
}

interface NodeBase {
  /** The noun in default ids and in messages. Ids are stored, so that of a stateful node never changes. */
  readonly kind: string;
  /** For each input, the streams that are united in it. */
  readonly inputs: readonly (readonly Edge[])[];
  /** What a restore must find unchanged. */
  readonly signature?: string;
  /** How it gives records their event time, if it does. */
  readonly watermarks?: WatermarkStrategy<unknown>;
  uid?: string;
  /** Its named states that may be read from outside. */
  queryable?: Queryable[];
}

export interface SourceNode extends NodeBase {
  readonly type: "source";
  readonly source: Source<unknown>;
  readonly watermarks: WatermarkStrategy<unknown> | undefined;
  readonly recordsPerSecond: number;
}

export interface SinkNode extends NodeBase {
  readonly type: "sink";
  readonly sink: Sink<unknown>;
}

export interface StepNode extends NodeBase {
  readonly type: "keyed" | "stateless";
  create(context: OperatorContext): Operator;
  readonly combining?: Combining;
  /** Whether it may emit to that side output. */
  emitsTo?(name: string): boolean;
}

export type GraphNode = SourceNode | SinkNode | StepNode;

/** The nodes, and all that they take records from. */
export function withUpstream(nodes: readonly GraphNode[]): GraphNode[] {
  const upstream = new Set(nodes);
  for (const each of upstream) for (const { from } of each.inputs.flat()) upstream.add(from);
  return [...upstream];
}

/** What a job file describes. Every thread builds the same one, so closures are never sent anywhere. */
export interface Graph {
  readonly name: string;
  readonly maxParallelism: number;
  readonly options: RunOptions;
  /** In the order of their making, so each comes after its inputs. */
  readonly nodes: GraphNode[];
}

/** The key under which a Job has its graph. It is registered, as a job may come from another copy of Penstock. */
export const GRAPH = Symbol.for("penstock.graph");
