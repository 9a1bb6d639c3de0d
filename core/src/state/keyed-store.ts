import { FatalError } from "../base/errors.js";
import { TimerHeap } from "../time/timer-heap.js";
import { Cell, TimerDomain, type CellTimer, type Namespace } from "./cell.js";
import { ChangeTracker } from "./change-tracker.js";
import { keyGroupOf, KeyMap, type Key } from "./key.js";

/** Between a table's values in memory and the plain data that is stored for them. */
export interface TableCodec<V> {
  encode(value: V): unknown;
  decode(stored: unknown): V;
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

/** The keyed state and timers of one operator in one subtask. */
export class KeyedStore {
  readonly tables: Table<unknown>[] = [];
  readonly changes = new ChangeTracker();
  readonly #keys = new KeyMap<Cell>();
  readonly #timers = Object.values(TimerDomain).map(() => new TimerHeap<CellTimer>());

  constructor(
    readonly label: string,
    private readonly maxParallelism: number,
  ) {}

  /** Finds or adds a table without opening it. */
  declare(name: string, kind: string): Table<unknown> {
    let table = this.tables.find((each) => each.name === name);
    if (!table) this.tables.push((table = { name, kind, slot: this.tables.length, isOpen: false, codec: undefined }));
    if (table.kind === kind) return table;
    throw new FatalError(
      `${this.label}: state "${name}" holds ${table.kind}, but is now used as ${kind}.\n` +
        "Change it back, or give the new state another name.",
    );
  }

  open<V>(name: string, kind: string, codec?: TableCodec<V>): Table<V> {
    const table = this.declare(name, kind) as Table<V>;
    if (table.isOpen) return table;
    for (const { values } of codec ? this.cells() : []) {
      if (values[table.slot] !== undefined) values[table.slot] = codec?.decode(values[table.slot]);
    }
    return Object.assign(table, { isOpen: true, codec });
  }

  /** The key's own cell, made if need be. Call `release` when done with it. */
  cell(key: Key): Cell {
    let cell = this.#keys.get(key);
    if (!cell) this.#keys.set(key, (cell = new Cell(key, keyGroupOf(key, this.maxParallelism), undefined, undefined)));
    return cell;
  }

  /** The cell of a namespace of that key, made if need be. Call `release` when done with it. */
  scope(parent: Cell, namespace: Namespace): Cell {
    let cell = parent.scopes?.get(namespace);
    if (!cell)
      (parent.scopes ??= new Map()).set(namespace, (cell = new Cell(parent.key, parent.keyGroup, namespace, parent)));
    return cell;
  }

  /** Removes a namespace's cell if it is empty. The key's own cell stays in use. */
  releaseScope(cell: Cell): void {
    if (cell.hasContent || cell.parent?.scopes?.get(cell.namespace as Namespace) !== cell) return;
    cell.parent.scopes.delete(cell.namespace as Namespace);
    this.changes.forgetIfUnstored(cell);
  }

  /** Removes the cell if it is empty, and then its key if that is. Neither may be used afterwards. */
  release(cell: Cell): void {
    this.releaseScope(cell);
    const own = cell.parent ?? cell;
    if (own.scopes?.size || own.hasContent) return;
    this.#keys.delete(own.key);
    this.changes.forgetIfUnstored(own);
  }

  *cells(): IterableIterator<Cell> {
    for (const cell of this.#keys.values()) {
      yield cell;
      if (cell.scopes) yield* cell.scopes.values();
    }
  }

  get<V>(cell: Cell, table: Table<V>): V | undefined {
    return cell.values[table.slot] as V | undefined;
  }

  /** Also to be called after a value was changed in place. Undefined clears it. */
  set<V>(cell: Cell, table: Table<V>, value: V | undefined): void {
    if (value === undefined && cell.values[table.slot] === undefined) return;
    cell.values[table.slot] = value;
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
    const timer = { time, domain, cell, index: 0 };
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

  #heap(domain: TimerDomain): TimerHeap<CellTimer> {
    return this.#timers[domain] as TimerHeap<CellTimer>;
  }
}
