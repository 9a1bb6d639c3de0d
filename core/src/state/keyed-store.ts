import { FatalError } from "../base/errors.js";
import { TimerHeap } from "../time/timer-heap.js";
import { Cell, TimerDomain, type CellTimer, type Namespace, type Scopes } from "./cell.js";
import { ChangeTracker } from "./change-tracker.js";
import { keyGroupOf, keyId, type Key, type KeyId } from "./key.js";
import { OrderedScopes } from "./ordered-scopes.js";

/** Between a table's values in memory and the plain data that is stored for them. */
export interface TableCodec<V> {
  encode(value: V): unknown;
  decode(stored: unknown): V;
  /** Whether the next checkpoint should store the value again, in today's form. */
  isOutdated?(stored: unknown): boolean;
}

/** One named state of an operator: a slot in every cell. */
export interface Table<V> {
  readonly name: string;
  /** What sort of state it is, which a restore must not change. */
  readonly kind: string;
  readonly slot: number;
  /** Until its operator opens a restored table, the values stay as they were stored. */
  isOpen: boolean;
  codec: TableCodec<V> | undefined;
}

export interface StoreOptions {
  /** The kind that each name has in the restored checkpoint. */
  readonly kinds?: ReadonlyMap<string, string>;
  /** Given if a restored table may be emptied when its name is opened as another kind, and told when one is. */
  readonly onDrop?: (message: string) => void;
  /** Namespaces are numbers, kept in order. */
  readonly isOrdered?: boolean;
}

/** The key group of the cell that is the same in every subtask. No key has it. */
export const SHARED_KEY_GROUP = 32_768;

const MOST_VACANT = 8192;

/** The keyed state and timers of one operator in one subtask. */
export class KeyedStore {
  readonly tables: Table<unknown>[] = [];
  readonly changes = new ChangeTracker();
  /** For state that belongs to no key. Every subtask must make the same changes to it. */
  readonly shared = new Cell("", SHARED_KEY_GROUP, undefined, undefined);
  /** The sum of the cells' `storedBytes`: what a full snapshot would have taken at the last one. */
  storedBytes = 0;
  readonly #keys = new Map<KeyId, Cell>();
  /** Keys that have been empty. Many soon come again, and are then spared being removed and added. */
  readonly #vacant: Cell[] = [];
  readonly #timers = Object.values(TimerDomain).map(() => new TimerHeap<CellTimer>());

  constructor(
    readonly label: string,
    private readonly maxParallelism: number,
    private readonly options: StoreOptions = {},
  ) {}

  /** Finds or adds a table without opening it. */
  declare(name: string, kind: string): Table<unknown> {
    let table = this.tables.find((each) => each.name === name && each.kind === kind);
    if (!table) this.tables.push((table = { name, kind, slot: this.tables.length, isOpen: false, codec: undefined }));
    return table;
  }

  open<V>(name: string, kind: string, codec?: TableCodec<V>): Table<V> {
    const table = this.declare(name, kind) as Table<V>;
    if (table.isOpen) return table;
    this.#supersede(table);
    for (const cell of codec ? this.cells() : []) {
      const stored = cell.valueAt(table.slot);
      if (stored === undefined) continue;
      if (codec?.isOutdated?.(stored)) this.changes.mark(cell);
      cell.setValue(table.slot, codec?.decode(stored));
    }
    return Object.assign(table, { isOpen: true, codec });
  }

  get openKinds(): [name: string, kind: string][] {
    return this.tables.filter(({ isOpen }) => isOpen).map(({ name, kind }) => [name, kind]);
  }

  /** After a restore. A subtask that had not used a state since its kind changed has stored the old values still. */
  emptyDiscardedTables(): void {
    for (const table of this.tables) {
      if ((this.options.kinds?.get(table.name) ?? table.kind) !== table.kind) this.#empty(table);
    }
  }

  /** The key's own cell, made if need be. Call `release` when done with it. */
  cell(key: Key): Cell {
    const id = keyId(key);
    let cell = this.#keys.get(id);
    if (!cell) this.#keys.set(id, (cell = new Cell(key, keyGroupOf(key, this.maxParallelism), undefined, undefined)));
    return cell;
  }

  /** The cell of a namespace of that key, made if need be. Call `release` when done with it. */
  scope(parent: Cell, namespace: Namespace): Cell {
    const scopes: Scopes = (parent.scopes ??= this.options.isOrdered
      ? new OrderedScopes()
      : new Map<Namespace, Cell>());
    let cell = scopes.get(namespace);
    if (!cell) scopes.set(namespace, (cell = new Cell(parent.key, parent.keyGroup, namespace, parent)));
    return cell;
  }

  /** Removes a namespace's cell if it is empty. The key's own cell stays in use. */
  releaseScope(cell: Cell): void {
    if (cell.hasContent || cell.parent?.scopes?.get(cell.namespace as Namespace) !== cell) return;
    cell.parent.scopes.delete(cell.namespace as Namespace);
    this.#forget(cell);
  }

  /** Removes the cell if it is empty, and sooner or later its key if that is. Neither may be used afterwards. */
  release(cell: Cell): void {
    this.releaseScope(cell);
    const own = cell.parent ?? cell;
    if (!own.isEmpty || own === this.shared) return;
    this.#forget(own);
    if (own.isVacant) return;
    own.isVacant = true;
    if (this.#vacant.push(own) === MOST_VACANT) this.#removeVacant();
  }

  get keyCount(): number {
    return this.#keys.size;
  }

  /** Each key's own cell. Keys may come and go meanwhile, and one that stays is reached. */
  keys(): Iterator<Cell, undefined> {
    return this.#keys.values();
  }

  *cells(): IterableIterator<Cell> {
    if (this.shared.hasContent) yield this.shared;
    for (const cell of this.#keys.values()) {
      if (!cell.isEmpty) yield cell;
      if (cell.scopes) yield* cell.scopes.values();
    }
  }

  get<V>(cell: Cell, table: Table<V>): V | undefined {
    return cell.valueAt(table.slot) as V | undefined;
  }

  /** A key's value as a checkpoint would store it. Changes nothing, and opens no table. */
  peek(name: string, kind: string, key: Key): unknown {
    const table = this.tables.find((each) => each.name === name && each.kind === kind);
    const value = table && this.#keys.get(keyId(key))?.valueAt(table.slot);
    return value !== undefined && table?.codec ? table.codec.encode(value) : value;
  }

  /** Also to be called after a value was changed in place. Undefined clears it. */
  set<V>(cell: Cell, table: Table<V>, value: V | undefined): void {
    if (value === undefined && cell.valueAt(table.slot) === undefined) return;
    cell.setValue(table.slot, value);
    this.changes.mark(cell);
  }

  /** Removes all of the cell's values and timers. */
  clear(cell: Cell): void {
    cell.clearValues();
    this.clearTimers(cell);
  }

  clearTimers(cell: Cell): void {
    for (let timer; (timer = cell.anyTimer);) this.removeTimer(timer);
    this.changes.mark(cell);
  }

  /** A cell has at most one timer for each domain and time. */
  setTimer(cell: Cell, domain: TimerDomain, time: number): void {
    if (cell.findTimer(domain, time)) return;
    this.addTimer(cell, domain, time);
    this.changes.mark(cell);
  }

  /** For a restore: the timer is no change. */
  addTimer(cell: Cell, domain: TimerDomain, time: number): void {
    const timer = { time, domain, cell, index: 0, before: undefined, after: undefined };
    cell.attachTimer(timer);
    this.#heap(domain).add(timer);
  }

  deleteTimer(cell: Cell, domain: TimerDomain, time: number): void {
    const timer = cell.findTimer(domain, time);
    if (!timer) return;
    this.removeTimer(timer);
    this.changes.mark(cell);
  }

  /** For a restore: the removal is no change. */
  removeTimer(timer: CellTimer): void {
    timer.cell.detachTimer(timer);
    this.#heap(timer.domain).delete(timer);
  }

  nextTimer(domain: TimerDomain): CellTimer | undefined {
    return this.#heap(domain).peek();
  }

  /** Removes and returns the earliest timer, if it is at or before `time`. */
  takeDueTimer(domain: TimerDomain, time: number): CellTimer | undefined {
    const timer = this.nextTimer(domain);
    if (!timer || timer.time > time) return undefined;
    this.removeTimer(timer);
    this.changes.mark(timer.cell);
    return timer;
  }

  /** Every subtask refuses a changed kind, with or without values, or the state could end up as half of each. */
  #supersede({ name, kind }: Table<unknown>): void {
    const { kinds, onDrop } = this.options;
    const what = `${this.label}: state "${name}"`;
    const others = this.tables.filter((other) => other.name === name && other.kind !== kind);
    const open = others.find(({ isOpen }) => isOpen);
    if (open) throw new FatalError(`${what} is used both as ${open.kind} and as ${kind}. Give each its own name.`);
    const before = kinds?.get(name) ?? others[0]?.kind ?? kind;
    if (before === kind) return;
    if (!onDrop) {
      throw new FatalError(
        `${what} holds ${before}, but is now used as ${kind}.\n` +
          "Change it back, give the new state another name, or discard the old with --allow-dropped-state.",
      );
    }
    onDrop(`Discarding the state "${name}", which held ${before} and is now used as ${kind}.`);
    for (const other of others) this.#empty(other);
  }

  /** The cells stay until their next use or restore, for the caller may be holding one. */
  #empty(table: Table<unknown>): void {
    for (const cell of this.cells()) this.set(cell, table, undefined);
  }

  #removeVacant(): void {
    for (const own of this.#vacant.splice(0)) {
      own.isVacant = false;
      if (own.isEmpty) this.#keys.delete(keyId(own.key));
    }
  }

  /** A sweep of a removed cell would end by releasing the one that has taken its place. */
  #forget(cell: Cell): void {
    if (cell.expiry) this.removeTimer(cell.expiry);
    this.changes.forgetIfUnstored(cell);
  }

  #heap(domain: TimerDomain): TimerHeap<CellTimer> {
    return this.#timers[domain] as TimerHeap<CellTimer>;
  }
}
