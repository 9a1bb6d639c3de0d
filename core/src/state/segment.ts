// A segment is one subtask's cells in the stored format: the tables, then for each cell its key group, key, namespace,
// values and timers. A cell replaces what earlier segments held for it, and one with no values or timers deletes that.
// The shared cell is in the segment of every subtask, and is read whatever the key groups.
import type { Cell, Namespace, TimerDomain } from "./cell.js";
import { canonicalKey, type Key, type KeyGroupRange } from "./key.js";
import { SHARED_KEY_GROUP, type KeyedStore, type Table } from "./keyed-store.js";
import { cannotSerialize } from "./packer.js";
import { ValueReader, ValueWriter } from "./value-codec.js";

export interface SnapshotRequest {
  readonly checkpointId: number;
  /** The checkpoint that the segment will be read on top of, or a later one. */
  readonly lastCompleted: number;
  /** All the state, not only the changes. */
  readonly isFull: boolean;
}

/** Returns nothing if there is nothing to store. */
export function writeSegment(store: KeyedStore, request: SnapshotRequest): Uint8Array | undefined {
  const changed = store.changes.snapshot(request.checkpointId, request.lastCompleted);
  const writer = new ValueWriter(4096);
  writer.value(store.tables.map(({ name, kind }) => [name, kind]));
  let cells = 0;
  const write = (cell: Cell): void => {
    const start = writer.length;
    writeCell(writer, store, cell);
    noteStored(store, cell, writer.length - start);
    cells++;
  };
  // Deletions come first, for a cell may have been emptied and another made in its place.
  for (const cell of changed) {
    if (!cell.isStored || cell.hasContent) continue;
    if (request.isFull) noteStored(store, cell, 0);
    else write(cell);
  }
  for (const cell of request.isFull ? store.cells() : changed) if (cell.hasContent) write(cell);
  return cells === 0 ? undefined : writer.take();
}

function noteStored(store: KeyedStore, cell: Cell, size: number): void {
  const live = cell.hasContent ? size : 0;
  store.storedBytes += live - cell.storedBytes;
  cell.storedBytes = live;
  cell.isStored = true;
}

function writeCell(writer: ValueWriter, store: KeyedStore, cell: Cell): void {
  writer.count(cell.keyGroup);
  writer.value(cell.key);
  writer.value(cell.namespace);
  const { slots } = cell;
  writer.count(slots);
  for (let slot = 0; slot < slots; slot++) {
    const value = cell.valueAt(slot);
    const { name, codec } = store.tables[slot] as Table<unknown>;
    try {
      writer.value(codec && value !== undefined ? codec.encode(value) : value);
    } catch (error) {
      throw cannotSerialize(`${store.label}: state "${name}" of key ${canonicalKey(cell.key).slice(0, 60)}`, error);
    }
  }
  const { timers } = cell;
  writer.count(timers.length);
  for (const { domain, time } of timers) {
    writer.byte(domain);
    writer.float(time);
  }
}

/** Applies a segment's cells of the given key groups. Read segments oldest first, before any table is opened. */
export function readSegment(store: KeyedStore, segment: Uint8Array, { first, last }: KeyGroupRange): void {
  const reader = new ValueReader(segment);
  const slots = (reader.value() as [string, string][]).map(([name, kind]) => store.declare(name, kind).slot);
  while (!reader.isAtEnd) {
    const start = reader.position;
    const keyGroup = reader.count();
    const key = reader.value() as Key;
    const namespace = reader.value() as Namespace | undefined;
    const isOwn = keyGroup >= first && keyGroup <= last;
    const own = keyGroup === SHARED_KEY_GROUP ? store.shared : isOwn ? store.cell(key) : undefined;
    const cell = own && namespace !== undefined ? store.scope(own, namespace) : own;
    cell?.clearValues();
    for (let timer; (timer = cell?.anyTimer);) store.removeTimer(timer);
    for (let slot = 0, count = reader.count(); slot < count; slot++) {
      const value = reader.value();
      if (value !== undefined) cell?.setValue(slots[slot] as number, value);
    }
    for (let left = reader.count(); left > 0; left--) {
      const [domain, time] = [reader.byte() as TimerDomain, reader.float()];
      if (cell) store.addTimer(cell, domain, time);
    }
    if (!cell) continue;
    noteStored(store, cell, reader.position - start);
    store.release(cell);
  }
}
