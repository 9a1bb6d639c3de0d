import { createRequire } from "node:module";
import type { Cell, Scopes } from "./cell.js";

interface OrderedScopes extends Scopes {
  values(lowest?: number): Iterable<Cell>;
  getPairOrNextLower(highest: number): [number, Cell] | undefined;
}

let Tree: (new (entries: undefined, compare: (a: number, b: number) => number) => OrderedScopes) | undefined;

const ascending = (a: number, b: number): number => (a < b ? -1 : a > b ? 1 : 0);

export function createOrderedScopes(): Scopes {
  // Loaded by the first job that needs it.
  Tree ??= (createRequire(import.meta.url)("sorted-btree") as { default: NonNullable<typeof Tree> }).default;
  return new Tree(undefined, ascending);
}

/** In an ordered store: the key's cell with the highest namespace that is at most `highest`. */
export function scopeAtOrBelow(parent: Cell, highest: number): Cell | undefined {
  return (parent.scopes as OrderedScopes | undefined)?.getPairOrNextLower(highest)?.[1];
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
