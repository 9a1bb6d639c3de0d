import fc from "fast-check";
import { expect, it } from "vitest";
import { KeyedStore } from "../../../core/src/state/keyed-store.js";
import { readSegment, writeSegment } from "../../../core/src/state/segment.js";
import { cellsOf, segmentOf, type StoredCell } from "./cells.js";

const changes = fc.record({
  key: fc.constantFrom("a", 1, "1", 1n, true, ["a", 1]),
  namespace: fc.constantFrom(undefined, 0, "window"),
  table: fc.constantFrom("first", "second", "third"),
  value: fc.option(fc.jsonValue({ maxDepth: 2 }), { nil: undefined, freq: 2 }),
  timer: fc.option(fc.nat(3), { nil: undefined, freq: 2 }),
  isCleared: fc.boolean(),
});

function contentOf(store: KeyedStore) {
  const cells = [...store.cells()].filter((cell) => cell.hasContent);
  return new Set(
    cells.map((cell) => ({
      place: [cell.keyGroup, cell.key, cell.namespace],
      values: new Map(
        store.tables.flatMap((table) =>
          cell.valueAt(table.slot) === undefined ? [] : [[table.name, cell.valueAt(table.slot)]],
        ),
      ),
      timers: new Set(cell.timers.map(({ time }) => time)),
    })),
  );
}

it("a map of cells that takes each snapshot's changes restores the state, and holds nothing more", () => {
  const property = fc.property(fc.array(fc.array(changes)), (rounds) => {
    const store = new KeyedStore("step", 1024);
    const backend = new Map<string, StoredCell>();
    for (const [round, batch] of rounds.entries()) {
      for (const { key, namespace, table, value, timer, isCleared } of batch) {
        const cell = namespace === undefined ? store.cell(key) : store.scope(store.cell(key), namespace);
        if (isCleared) store.clear(cell);
        store.set(cell, store.open(table, "a value"), value);
        if (timer !== undefined) store.setTimer(cell, 0, timer);
        store.release(cell);
      }
      const segment = writeSegment(store, { checkpointId: round + 1, lastCompleted: round, isFull: false });
      for (const cell of segment ? cellsOf(segment) : []) {
        if (cell[1].length === 0) backend.delete(cell[0].join());
        else backend.set(cell[0].join(), cell);
      }
    }
    const restored = new KeyedStore("step", 1024);
    readSegment(restored, segmentOf([...backend.values()].reverse()), { first: 0, last: 1023 });
    expect(contentOf(restored)).toEqual(contentOf(store));
    expect(backend.size).toBe(contentOf(store).size);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});
