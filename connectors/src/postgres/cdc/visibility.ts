import type { View } from "./cdc-splits.js";
import { parseLsn } from "./lsn.js";
import type { Transaction } from "./run.js";

export type Sees = (transaction: Pick<Transaction, "xid" | "commit">) => boolean;

/**
 * Whether a view holds the work of a committed transaction. The stream gives only the low 32 bits of its id, so ids are
 * compared on a circle, as Postgres does; `before` keeps those of a later lap out.
 */
export function visibilityOf({ snapshot, before }: Pick<View, "snapshot" | "before">): Sees {
  const low = (id: string): number => Number(BigInt(id) & 0xffffffffn);
  const [, firstUnfinished = "", running = ""] = snapshot.split(":");
  const [end, limit] = [low(firstUnfinished), parseLsn(before)];
  const wasRunning = new Set(running ? running.split(",").map(low) : []);
  return ({ xid, commit }) => commit < limit && ((xid - end) | 0) < 0 && !wasRunning.has(xid);
}
