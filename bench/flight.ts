// What the jobs and the hand-written loops must agree on.

/** A line of the input. */
export interface Flight {
  readonly id: number;
  readonly scheduled: number;
  readonly carrier: string;
  readonly flight: number;
  readonly tailnum: string;
  readonly origin: string;
  readonly dest: string;
  readonly delay: number;
  readonly distance: number;
}

export interface Totals {
  flights: number;
  totalDelay: number;
}

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
/** Times are whole minutes, so no two flights are exactly this far apart. */
export const SESSION_GAP = DAY + MINUTE / 2;

export function toLeg({ id, origin, dest, scheduled, delay, carrier }: Flight): object {
  return { id, route: `${origin}-${dest}`, left: scheduled + delay * MINUTE, carrier };
}
