import { FatalError } from "../../base/errors.js";
import { Packer, type Packed } from "../../state/packer.js";
import type { Source, SourceSplit } from "../source.js";

/** Where a stage of a hybrid source ended. */
export interface StageEnd {
  /** The last snapshot of that stage's enumerator. */
  enumeratorState: unknown;
  /** The highest event time read in that stage or before it; -Infinity if no record had one. */
  maxTimestamp: number;
}

/** Makes a later stage. It runs in every thread and after every restore, so it must depend on `previous` alone. */
export type StageFactory<T> = (previous: StageEnd) => Source<T>;

/** A StageEnd as it is stored, and sent to readers. The number of them is the number of the running stage. */
export interface HandOver {
  readonly state: Packed;
  readonly maxTimestamp: number;
}

export interface HybridSplit extends SourceSplit {
  readonly stage: number;
  readonly inner: Packed;
  /** Kept with the split, for a finished split is the one message to the enumerator that no crash loses. */
  readonly maxTimestamp: number;
}

export type ToHybridReader =
  { type: "stage"; handOvers: HandOver[] } | { type: "no-more-splits" } | { type: "inner"; event: unknown };

export type ToHybridEnumerator = { stage: number } & (
  { type: "request" } | { type: "done"; maxTimestamp: number } | { type: "inner"; event: unknown }
);

/** One stage's source, with the wrapping of its splits. */
export class Stage<T> {
  readonly splits: Packer<SourceSplit>;
  readonly state: Packer<unknown>;

  constructor(
    readonly source: Source<T>,
    readonly index: number,
    readonly isLast: boolean,
  ) {
    if (!isLast) checkBounded(source, index);
    this.splits = new Packer(`A split of stage ${index + 1} of hybridSource`, source.splitSerializer);
    this.state = new Packer(`The enumerator state of stage ${index + 1} of hybridSource`, source.enumeratorSerializer);
  }

  outerId(innerId: string): string {
    return `${this.index}:${innerId}`;
  }

  innerId(outerId: string): string {
    return outerId.slice(outerId.indexOf(":") + 1);
  }

  wrap(split: SourceSplit, maxTimestamp: number): HybridSplit {
    return { id: this.outerId(split.id), stage: this.index, inner: this.splits.pack(split), maxTimestamp };
  }

  /** Leaves out splits of other stages. */
  unwrap(splits: readonly HybridSplit[]): SourceSplit[] {
    return splits.filter(({ stage }) => stage === this.index).map(({ inner }) => this.splits.unpack(inner));
  }
}

export function checkBounded(source: Source<unknown>, index: number): void {
  if (source.boundedness === "bounded") return;
  throw new FatalError(
    `hybridSource: stage ${index + 1} is unbounded, so the next would never begin. Only the last may be.`,
  );
}

export type Stages<T> = readonly [Source<T>, ...(Source<T> | StageFactory<T>)[]];

/** The stage that follows `handOvers`. Each one before it is made too, to read the state that it handed over. */
export function stageAfter<T>(stages: Stages<T>, handOvers: readonly HandOver[]): Stage<T> {
  let stage = new Stage(stages[0], 0, stages.length === 1);
  for (const { state, maxTimestamp } of handOvers) {
    const index = stage.index + 1;
    const next = stages[index];
    if (!next) throw new FatalError(`hybridSource: the state is in stage ${index + 1}, which is gone. Put it back.`);
    const source =
      typeof next === "function" ? next({ enumeratorState: stage.state.unpack(state), maxTimestamp }) : next;
    stage = new Stage(source, index, index === stages.length - 1);
  }
  return stage;
}
