import { FatalError } from "penstock";

/** Takes a clock's reading, as if it were of UTC. Returns epoch milliseconds, or what is wrong with the reading. */
export type Zone = (reading: number) => number | string;

const DAY = 86_400_000;
const MOST_DAYS_KEPT = 4096;

export function zoneOf(where: string, timeZone: string | undefined, repeated: "earlier" | "later" | undefined): Zone {
  if (timeZone === undefined) return (reading) => reading;
  const offsetAt = offsetsOf(where, timeZone);
  /** Asking `Intl` takes microseconds, and on most days the offset is the same before and after. */
  const byDay = new Map<number, [before: number, after: number]>();
  return (reading) => {
    const day = Math.floor(reading / DAY);
    if (byDay.size > MOST_DAYS_KEPT) byDay.clear();
    if (!byDay.has(day)) byDay.set(day, [offsetAt((day - 1) * DAY), offsetAt((day + 2) * DAY)]);
    const offsets = byDay.get(day) as [number, number];
    if (offsets[0] === offsets[1]) return reading - offsets[0];
    const [earlier, later] = offsets.filter((offset) => offsetAt(reading - offset) === offset);
    if (earlier === undefined) return `a time that the clocks skip in ${timeZone} (check the option "timeZone")`;
    if (later === undefined || repeated === "earlier") return reading - earlier;
    return repeated ? reading - later : `a time that ${timeZone} has twice (set repeatedTime: "earlier" or "later")`;
  };
}

function offsetsOf(where: string, timeZone: string): (time: number) => number {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  } catch {
    throw new FatalError(`${where}: the time zone "${timeZone}" is not known. Use a name such as "Europe/Berlin".`);
  }
  return (time) => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(format.format(time)) ?? [];
    return (sign === "-" ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  };
}
