import { createRequire } from "node:module";
import type { Cell, Scopes } from "./cell.js";

interface Tree {
  readonly size: number;
  set(namespace: number, cell: Cell): unknown;
  delete(namespace: number): unknown;
  values(lowest?: number): Iterable<Cell>;
  getPairOrNextLower(highest: number): [number, Cell] | undefined;
}

let TreeClass: (new (entries: undefined, compare: (a: number, b: number) => number) => Tree) | undefined;

const ascending = (a: number, b: number): number => (a < b ? -1 : a > b ? 1 : 0);

/** Up to here, moving the others to make room for a cell costs less than a tree does. */
const MOST_IN_A_LIST = 64;

/** The cells of one key in the order of their namespaces, which are numbers: a list, or a B-tree once they are many. */
export class OrderedScopes implements Scopes {
  #list: Cell[] = [];
  #tree: Tree | undefined = undefined;

  get size(): number {
    return this.#tree ? this.#tree.size : this.#list.length;
  }

  get(namespace: number): Cell | undefined {
    const cell = this.atOrBelow(namespace);
    return cell?.namespace === namespace ? cell : undefined;
  }

  /** The namespace must be new. */
  set(namespace: number, cell: Cell): void {
    const list = this.#list;
    if (list.length === MOST_IN_A_LIST) this.#plantTree();
    if (this.#tree) return void this.#tree.set(namespace, cell);
    // An empty array that grows by `push` takes room for 17.
    if (list.length === 0) return void (this.#list = [cell]);
    const place = this.#countUpTo(namespace);
    for (let index = list.push(cell) - 1; index > place; index--) list[index] = list[index - 1] as Cell;
    list[place] = cell;
  }

  /** The namespace must be there. */
  delete(namespace: number): void {
    if (this.#tree) return void this.#tree.delete(namespace);
    const list = this.#list;
    for (let index = this.#countUpTo(namespace); index < list.length; index++) list[index - 1] = list[index] as Cell;
    list.pop();
  }

  values(lowest = -Infinity): Iterable<Cell> {
    return this.#tree?.values(lowest) ?? this.#list.filter(({ namespace }) => (namespace as number) >= lowest);
  }

  atOrBelow(highest: number): Cell | undefined {
    if (this.#tree) return this.#tree.getPairOrNextLower(highest)?.[1];
    const count = this.#countUpTo(highest);
    return count > 0 ? this.#list[count - 1] : undefined;
  }

  #countUpTo(highest: number): number {
    let low = 0;
    for (let high = this.#list.length; low < high;) {
      const middle = (low + high) >> 1;
      if (((this.#list[middle] as Cell).namespace as number) <= highest) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #plantTree(): void {
    // Loaded by the first job that needs it.
    TreeClass ??= (createRequire(import.meta.url)("sorted-btree") as { default: NonNullable<typeof TreeClass> })
      .default;
    this.#tree = new TreeClass(undefined, ascending);
    for (const cell of this.#list.splice(0)) this.#tree.set(cell.namespace as number, cell);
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
