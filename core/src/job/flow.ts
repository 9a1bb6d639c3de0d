import { FatalError } from "../base/errors.js";
import { describe } from "../base/options.js";
import { MAIN_PORT, type Edge, type Graph, type GraphNode, type Partitioning, type StepNode } from "../graph/graph.js";
import { Descriptor } from "../state/named/descriptors.js";
import { queryableOf } from "../state/named/queryable.js";

const isKeyed = ({ partitioning }: Edge): boolean => partitioning.type === "key";

/** A place in a graph under construction: the edges that the next step will take its records from. */
export class Flow {
  constructor(
    readonly graph: Graph,
    readonly edges: readonly Edge[],
  ) {}

  /** Adds the node to the graph, and returns its main output. */
  static after(graph: Graph, node: GraphNode): Flow {
    graph.nodes.push(node);
    return new Flow(graph, [{ from: node, port: MAIN_PORT, partitioning: { type: "forward" } }]);
  }

  /** Adds a step that takes this flow, and `other` as its second input. */
  into(step: Omit<StepNode, "inputs">, other?: readonly Edge[]): Flow {
    return Flow.after(this.graph, { ...step, inputs: other ? [this.edges, other] : [this.edges] });
  }

  /** The step that made this flow. `call` is for the message if there is not exactly one. */
  origin(call: string): GraphNode {
    const [edge, ...others] = this.edges;
    if (edge && others.length === 0 && edge.port === MAIN_PORT && edge.partitioning.type === "forward")
      return edge.from;
    throw new FatalError(`${call} must come right after the step that it is about, not after a union or an exchange.`);
  }

  /** Another output of the step that made this flow. */
  port(port: string, call: string): Flow {
    return new Flow(this.graph, [{ from: this.origin(call), port, partitioning: { type: "forward" } }]);
  }

  partitioned(partitioning: Partitioning): Flow {
    return new Flow(
      this.graph,
      this.edges.map((edge) => ({ ...edge, partitioning })),
    );
  }

  /** The edges of another stream, which must be of this job. */
  edgesOf(stream: unknown, call: string): readonly Edge[] {
    const edges = this.#edgesOf(stream, call);
    if (edges.some(isKeyed)) throw new FatalError(`${call} takes a stream without a key. Leave its keyBy out.`);
    return edges;
  }

  keyedEdgesOf(stream: unknown, call: string): readonly Edge[] {
    const edges = this.#edgesOf(stream, call);
    if (edges.every(isKeyed)) return edges;
    throw new FatalError(`${call} takes a keyed stream. Call keyBy on it first.`);
  }

  #edgesOf(stream: unknown, call: string): readonly Edge[] {
    const flow = typeof stream === "object" && stream !== null && "flow" in stream ? stream.flow : undefined;
    if (flow instanceof Flow && flow.graph === this.graph) return flow.edges;
    throw new FatalError(`${call} takes a stream of the same job, not ${flow ? "one of another" : describe(stream)}.`);
  }

  name(id: string): void {
    if (typeof id !== "string" || id === "") throw new FatalError(`uid takes a name, not ${describe(id)}.`);
    const node = this.origin(`uid("${id}")`);
    // Calls under way are state of a kind, though no checkpoint holds any.
    if (node.type === "stateless" && node.kind !== "mapAsync") {
      throw new FatalError(
        `uid("${id}") names a ${node.kind} step, which has no state.\nMove it to right after a source, a keyed step or a sink.`,
      );
    }
    if (this.graph.nodes.some((other) => other !== node && other.uid === id)) {
      throw new FatalError(`uid("${id}") is used twice. Give each step a name of its own.`);
    }
    node.uid = id;
  }

  makeQueryable(state: unknown): void {
    if (!(state instanceof Descriptor)) {
      throw new FatalError(
        `queryable takes what valueState, listState, mapState or aggregatingState returns, not ${describe(state)}.`,
      );
    }
    const call = `queryable("${state.name}")`;
    const node = this.origin(call);
    if (node.type !== "keyed" || (node.kind !== "process" && node.kind !== "window")) {
      throw new FatalError(
        `${call} follows a ${node.kind} step, which has no named state.\nMove it to right after the keyed step that uses the state.`,
      );
    }
    if (this.graph.nodes.some((each) => each.queryable?.some(({ name }) => name === state.name))) {
      throw new FatalError(`${call} is used twice. A query finds a state by its name alone, so give each its own.`);
    }
    (node.queryable ??= []).push(queryableOf(state));
  }
}
