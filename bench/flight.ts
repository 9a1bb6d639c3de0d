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

interface Airport {
  readonly code: string;
  readonly lat: number;
  readonly lon: number;
}

/** A line of the input of `irregular`. */
export interface Report {
  readonly id: number;
  readonly scheduled: string;
  readonly carrier: string;
  readonly aircraft?: { readonly tailnum: string; readonly seats: number | null };
  readonly from: Airport;
  readonly to: Airport;
  readonly delay: number | null;
  readonly isFull: boolean;
  readonly tags: readonly string[];
  readonly note?: string;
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

export function toSummary({ id, aircraft, from, to, delay, tags, note }: Report): object {
  return {
    id,
    route: `${from.code}→${to.code}`,
    tailnum: aircraft?.tailnum ?? null,
    to: { lat: to.lat, lon: to.lon },
    delay,
    tags,
    note: note ?? null,
  };
}
