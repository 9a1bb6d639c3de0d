import { append } from "../windows/buffering-body.js";
import type { WindowBody } from "../windows/window-body.js";
import type { PairEmitter } from "./pair-emitter.js";

type Sides = [left: unknown[], right: unknown[]];

/** A window that holds the records of two inputs, and emits every pair. */
export function joiningBody(emit: PairEmitter): WindowBody<Sides> {
  function* emitPairs([lefts, rights]: Sides, timestamp: number): Iterator<unknown> {
    for (const left of lefts) for (const right of rights) yield emit(left, right, timestamp);
  }
  return {
    kind: "the records of two inputs",
    add(sides = [[], []], record, _timestamp, input) {
      sides[input]?.push(record);
      return sides;
    },
    merge: (earlier, later) => [append(earlier[0], later[0]), append(earlier[1], later[1])],
    fire(sides, firing) {
      firing.rest = emitPairs(sides, firing.timestamp);
      return sides;
    },
  };
}
