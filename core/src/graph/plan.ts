import { FatalError } from "../base/errors.js";
import type { OperatorIdentity } from "../checkpoint/stored-checkpoint.js";
import { withUpstream, type Edge, type Graph, type GraphNode, type SourceNode } from "./graph.js";

/** An edge seen from the node that it leaves. */
export interface Outlet {
  readonly edge: Edge;
  readonly to: GraphNode;
  /** The edge's place among all the edges into `to`. */
  readonly index: number;
}

/** How a graph runs: the names of its operators, and which of them are fused into one task. */
export class Plan {
  /** Each is a head (a source, or a node after an exchange or a union), then what is fused to it, upstream first. */
  readonly tasks: GraphNode[][] = [];
  readonly #labels = new Map<GraphNode, string>();
  readonly #taskOf = new Map<GraphNode, number>();
  readonly #outlets = new Map<GraphNode, Outlet[]>();

  constructor(readonly graph: Graph) {
    if (!graph.nodes.some(({ type }) => type === "sink")) {
      throw new FatalError(`Job "${graph.name}" writes nothing. End a stream with sinkTo(...) or print().`);
    }
    this.#name(graph.nodes);
    for (const node of graph.nodes) this.#place(node);
  }

  labelOf(node: GraphNode): string {
    return this.#labels.get(node) as string;
  }

  taskOf(node: GraphNode): number {
    return this.#taskOf.get(node) as number;
  }

  outletsOf(node: GraphNode): readonly Outlet[] {
    return this.#outlets.get(node) ?? [];
  }

  identityOf(node: GraphNode): OperatorIdentity {
    return { id: this.labelOf(node), isNamed: node.uid !== undefined, kind: node.kind, signature: node.signature };
  }

  leadsToSink(node: GraphNode): boolean {
    return node.type === "sink" || this.outletsOf(node).some(({ to }) => this.leadsToSink(to));
  }

  sourcesOf(node: GraphNode): SourceNode[] {
    return withUpstream([node]).filter((each) => each.type === "source");
  }

  /** Equal in two threads only if they built the same job. */
  get outline(): string {
    const describe = (node: GraphNode): unknown[] => [
      this.labelOf(node),
      node.signature,
      node.inputs.map((edges) =>
        edges.map(({ from, port, partitioning }) => [this.labelOf(from), port, partitioning.type]),
      ),
    ];
    return JSON.stringify(this.graph.nodes.map(describe));
  }

  /** Default ids count the unnamed nodes of each kind, so adding a stateless step or a named one changes none. */
  #name(nodes: readonly GraphNode[]): void {
    const taken = new Set(nodes.map(({ uid }) => uid));
    const counts = new Map<string, number>();
    for (const node of nodes) {
      let label = node.uid;
      while (label === undefined) {
        const count = (counts.get(node.kind) ?? 0) + 1;
        counts.set(node.kind, count);
        if (!taken.has(`${node.kind}-${count}`)) label = `${node.kind}-${count}`;
      }
      this.#labels.set(node, label);
    }
  }

  #place(node: GraphNode): void {
    const edges = node.inputs.flat();
    edges.forEach((edge, index) =>
      this.#outlets.set(edge.from, [...this.outletsOf(edge.from), { edge, to: node, index }]),
    );
    const [first] = edges;
    const isFused = edges.length === 1 && first?.partitioning.type === "forward";
    const task = isFused ? this.taskOf(first.from) : this.tasks.push([]) - 1;
    this.#taskOf.set(node, task);
    this.tasks[task]?.push(node);
  }
}
