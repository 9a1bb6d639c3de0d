import { createRequire } from "node:module";
import type { Cell, Scopes } from "./cell.js";
import { SortedList } from "./sorted-list.js";

interface Tree {
  readonly size: number;
  get(namespace: number): Cell | undefined;
  set(namespace: number, cell: Cell): unknown;
  delete(namespace: number): unknown;
  values(lowest?: number): Iterable<Cell>;
  getPairOrNextLower(highest: number): [number, Cell] | undefined;
}

let TreeClass: (new (entries: undefined, compare: (a: number, b: number) => number) => Tree) | undefined;

const ascending = (a: number, b: number): number => (a < b ? -1 : a > b ? 1 : 0);

/** Beyond this, moving the others to make room for a cell can cost more than a tree does. */
const MOST_IN_A_LIST = 1024;

/** The cells of one key in the order of their namespaces, which are numbers: a list, or a B-tree once they are many. */
export class OrderedScopes implements Scopes {
  #list = new SortedList<Cell>();
  #tree: Tree | undefined = undefined;

  get size(): number {
    return this.#tree ? this.#tree.size : this.#list.size;
  }

  get(namespace: number): Cell | undefined {
    return this.#tree ? this.#tree.get(namespace) : this.#list.get(namespace);
  }

  /** The namespace must be new. */
  set(namespace: number, cell: Cell): void {
    if (this.#list.size === MOST_IN_A_LIST) this.#plantTree();
    if (this.#tree) this.#tree.set(namespace, cell);
    else this.#list.add(namespace, cell);
  }

  /** The namespace must be there. */
  delete(namespace: number): void {
    if (!this.#tree) return this.#list.delete(namespace);
    this.#tree.delete(namespace);
    if (this.#tree.size > MOST_IN_A_LIST / 4) return;
    for (const cell of this.#tree.values()) this.#list.add(cell.namespace as number, cell);
    this.#tree = undefined;
  }

  values(lowest = -Infinity): Iterable<Cell> {
    return this.#tree ? this.#tree.values(lowest) : this.#list.from(lowest);
  }

  atOrBelow(highest: number): Cell | undefined {
    return this.#tree ? this.#tree.getPairOrNextLower(highest)?.[1] : this.#list.atOrBelow(highest);
  }

  #plantTree(): void {
    // Loaded by the first job that needs it.
    TreeClass ??= (createRequire(import.meta.url)("sorted-btree") as { default: NonNullable<typeof TreeClass> })
      .default;
    this.#tree = new TreeClass(undefined, ascending);
    for (const cell of this.#list.from(-Infinity)) this.#tree.set(cell.namespace as number, cell);
    this.#list = new SortedList();
  }
}

/** In an ordered store: the key's cell with the highest namespace that is at most `highest`. */
export function scopeAtOrBelow(parent: Cell, highest: number): Cell | undefined {
  return (parent.scopes as OrderedScopes | undefined)?.atOrBelow(highest);
}

/** In an ordered store: the key's cells from `lowest` to `highest`, both included, in order. */
export function scopesBetween(parent: Cell, lowest: number, highest: number): Cell[] {
  const cells = [];
  for (const cell of (parent.scopes as OrderedScopes | undefined)?.values(lowest) ?? []) {
    if ((cell.namespace as number) > highest) break;
    cells.push(cell);
  }
  return cells;
}
