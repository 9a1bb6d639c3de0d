import type { Guarantee } from "../../base/connector.js";
import type { Source } from "../source.js";
import { HybridEnumerator, type HybridState } from "./hybrid-enumerator.js";
import { HybridReader } from "./hybrid-reader.js";
import { checkBounded, type HybridSplit, type StageFactory, type Stages } from "./stages.js";

/**
 * Reads each source to its end, then the next: history from files, then live from Kafka. A later stage may be made from
 * where the one before it ended. Only the last stage ends event time, and only the last may be unbounded.
 */
export function hybridSource<T>(first: Source<T>, ...rest: (Source<T> | StageFactory<T>)[]): Source<T> {
  const stages: Stages<T> = [first, ...rest];
  const known = stages.map((stage) => (typeof stage === "function" ? undefined : stage));
  known.slice(0, -1).forEach((stage, index) => stage && checkBounded(stage, index));
  const weakestFirst: Guarantee[] = ["at-most-once", "at-least-once"];
  const source: Source<T, HybridSplit, HybridState> = {
    boundedness: known.at(-1)?.boundedness ?? "unbounded",
    guarantee: weakestFirst.find((guarantee) => known.some((stage) => stage?.guarantee === guarantee)),
    target: known.flatMap((stage) => stage?.target ?? []).join(", then ") || undefined,
    createEnumerator: (context, restored) => new HybridEnumerator(stages, context, restored),
    createReader: (context) => new HybridReader(stages, context),
  };
  return source;
}
