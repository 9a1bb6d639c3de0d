import { frame, unframe } from "penstock/internal";
import type { Barrier, KeyedSnapshot, StateFile, Storage, StoredSegment } from "penstock/internal";
import { cellsOf, isShared, segmentOf, type StoredCell } from "../wire/cells.js";
import { frameOf, type Frame } from "../wire/frame.js";
import type { KeyedOrigin } from "../wire/messages.js";

const BYTES_A_FRAME = 256 * 1024;

/** Keeps the copy of a subtask's keyed state in Flink's backend up to date, at each barrier. */
export class KeyedBackend {
  #restored: Uint8Array[] = [];
  #shared: StoredCell | undefined;
  /** Whether the backend holds something other than the state of the last snapshot. */
  #isStale = false;
  #isFull = false;

  constructor(
    private readonly storage: Storage,
    private readonly send: (frame: Frame) => void,
  ) {}

  get shared(): StoredCell | undefined {
    return this.#shared;
  }

  /** Takes a "cells" frame of a restore. */
  add({ parts }: Frame): void {
    const cells: StoredCell[] = [];
    for (let index = 0; index < parts.length; index += 2) cells.push(parts.slice(index, index + 2) as never);
    this.#restored.push(segmentOf(cells));
  }

  /** The segments to restore from. Of a savepoint's, those that have none of the key groups are left out. */
  async open(origin: KeyedOrigin, { first, last }: { first: number; last: number }): Promise<Uint8Array[]> {
    const restored = this.#restored.splice(0);
    if (origin.type === "backend") {
      this.#shared = origin.shared;
      return origin.shared ? [...restored, segmentOf([origin.shared])] : restored;
    }
    this.#isStale = true;
    const segments: Uint8Array[] = [];
    for (const { name } of origin.files) {
      const stored = unframe(await this.storage.read(name), this.storage.locate(name)) as StoredSegment[];
      segments.push(...stored.filter((each) => each.first <= last && each.last >= first).map(({ bytes }) => bytes));
    }
    return segments;
  }

  /** The backend takes every snapshot, whether or not its checkpoint completes. So only the latest changes are wanted. */
  barrierFor(label: string, barrier: Barrier): Barrier {
    this.#isFull = this.#isStale || barrier.savepoint;
    return { ...barrier, lastCompleted: barrier.checkpointId - 1, storeInFull: this.#isFull ? [label] : [] };
  }

  store({ segment }: KeyedSnapshot): void {
    if (this.#isFull) this.send(frameOf("cells", { number: 1 }));
    this.#isStale = false;
    let [parts, bytes]: [Uint8Array[], number] = [[], 0];
    for (const cell of segment ? cellsOf(segment.bytes) : []) {
      if (isShared(cell)) {
        this.#shared = cell[1].length > 0 ? cell : undefined;
        continue;
      }
      parts.push(...cell);
      if ((bytes += cell[0].length + cell[1].length) < BYTES_A_FRAME) continue;
      this.send(frameOf("cells", { parts }));
      [parts, bytes] = [[], 0];
    }
    if (parts.length > 0) this.send(frameOf("cells", { parts }));
  }

  /** Begins to write a full snapshot as a state file of a savepoint. */
  export(name: string, segment: StoredSegment): { file: StateFile; written: Promise<unknown> } {
    const bytes = frame([segment]);
    return { file: { name, size: bytes.length }, written: this.storage.create(name, bytes) };
  }
}
