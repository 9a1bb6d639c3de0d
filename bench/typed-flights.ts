// What the programs that read CSV must agree on.
import { mkdirSync, writeFileSync } from "node:fs";

export const COLUMNS = {
  id: "number",
  scheduled: "timestamp",
  carrier: "string",
  flight: "number",
  tailnum: "string",
  origin: "string",
  dest: "string",
  delay: "number",
  arrivalDelay: "number?",
  distance: "number",
} as const;

export type Cells = Record<keyof typeof COLUMNS, string>;
type Typed = { [Name in keyof Cells]: string | number | null };

/** By hand, which is quicker than either library's own typing, and checks nothing. */
export const typed = (cells: Cells): Typed => ({
  id: Number(cells.id),
  scheduled: Date.parse(cells.scheduled),
  carrier: cells.carrier,
  flight: Number(cells.flight),
  tailnum: cells.tailnum,
  origin: cells.origin,
  dest: cells.dest,
  delay: Number(cells.delay),
  arrivalDelay: cells.arrivalDelay === "" ? null : Number(cells.arrivalDelay),
  distance: Number(cells.distance),
});

/** Every value has a part in it. */
export class Checksum {
  #rows = 0;
  #sum = 0;

  add({ id, scheduled, carrier, flight, tailnum, origin, dest, delay, arrivalDelay, distance }: Typed): void {
    const times = Number(scheduled) / 1000;
    const texts = `${carrier}`.length + `${tailnum}`.length + `${origin}`.length + `${dest}`.length;
    this.#sum += Number(id) + times + Number(flight) + Number(delay) + Number(arrivalDelay) + Number(distance) + texts;
    this.#rows++;
  }

  write(): void {
    mkdirSync("out", { recursive: true });
    writeFileSync("out/checksum", `${this.#rows} ${this.#sum}\n`);
  }
}
