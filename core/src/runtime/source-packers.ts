import { FatalError } from "../base/errors.js";
import { describe } from "../base/options.js";
import type { StoredSplit } from "../checkpoint/stored-checkpoint.js";
import type { Source, SourceSplit } from "../source/source.js";
import { Packer } from "../state/packer.js";

/** Packs all that passes between a source's enumerator, its readers and its checkpoints, so that they share no memory. */
export class SourcePackers {
  readonly splits: Packer<SourceSplit>;
  readonly enumerator: Packer<unknown>;
  readonly events: Packer<unknown>;

  constructor(
    private readonly label: string,
    source: Source<unknown>,
  ) {
    this.splits = new Packer(`${label}: a split`, source.splitSerializer);
    this.enumerator = new Packer(`${label}: the enumerator's state`, source.enumeratorSerializer);
    this.events = new Packer(`${label}: a source event`);
  }

  store(split: SourceSplit): StoredSplit {
    const id: unknown = split?.id;
    if (typeof id !== "string")
      throw new FatalError(`${this.label}: a split needs a string as its "id", not ${describe(id)}.`);
    return { id, ...this.splits.pack(split) };
  }
}
