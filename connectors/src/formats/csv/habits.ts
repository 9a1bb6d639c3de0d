import { FatalError } from "penstock";
import { Malformed } from "../malformed.js";
import { Undecided } from "../text/text-blocks.js";
import type { TextFile } from "../text/text-file.js";
import { splitCells } from "./cells.js";
import type { FirstRow } from "./first-row.js";
import type { Layout } from "./layout.js";
import { markOf, type DecimalMark } from "./numbers.js";
import { readTimestamp, type DateOrder } from "./timestamp.js";

/** How far a file is searched for a cell that settles a doubt, and how much further for one that contradicts it. */
const [MOST_BYTES, FURTHER_BYTES] = [32 * 1024 * 1024, 256 * 1024];
const ORDERS: readonly DateOrder[] = ["day-first", "month-first", "year-first"];

/**
 * How one file spells numbers and dates, as its cells show that can be read in only one way. It is looked up at the first
 * doubt, and from the top of the file, so that a resumed job comes to the same answer. The methods throw `Undecided`
 * until then.
 */
export class Habits {
  #marks: readonly DecimalMark[] | undefined;
  readonly #orders = new Map<number, readonly DateOrder[]>();

  constructor(
    private readonly source: TextFile,
    private readonly first: FirstRow,
    private readonly layout: Layout,
  ) {}

  get hasLookedForMarks(): boolean {
    return this.#marks !== undefined;
  }

  /** The decimal marks that fit all of the file's numbers. */
  marks(): readonly DecimalMark[] {
    if (this.#marks) return this.#marks;
    const numeric = this.layout.fields.filter(({ column }) => column.type === "number" || column.type === "bigint");
    const fitting = (text: string): DecimalMark[] | undefined => {
      const mark = /[.,]/.test(text) ? markOf(text) : undefined;
      return mark && [mark];
    };
    const indexes = numeric.map(({ index }) => index);
    throw new Undecided(
      this.#narrow<DecimalMark>([".", ","], indexes, fitting).then((left) => void (this.#marks = left)),
    );
  }

  /** The orders that fit all of a column's dates. */
  orders(index: number): readonly DateOrder[] {
    const known = this.#orders.get(index);
    if (known) return known;
    const fitting = (text: string): DateOrder[] | undefined => {
      const readings = readTimestamp(text);
      return readings?.isOpen ? (Object.keys(readings.byOrder) as DateOrder[]) : undefined;
    };
    throw new Undecided(this.#narrow(ORDERS, [index], fitting).then((left) => void this.#orders.set(index, left)));
  }

  async #narrow<Choice>(
    choices: readonly Choice[],
    indexes: readonly number[],
    fitting: (text: string) => Choice[] | undefined,
  ): Promise<readonly Choice[]> {
    let [left, limit] = [choices, this.first.dataStart + MOST_BYTES];
    for await (const { cells, end } of this.#rows()) {
      for (const index of indexes) {
        const allowed = fitting(cells[index]?.trim() ?? "");
        if (allowed) left = left.filter((each) => allowed.includes(each));
      }
      if (left.length <= 1) limit = Math.min(limit, end + FURTHER_BYTES);
      if (end > limit) break;
    }
    return left;
  }

  /** Bad rows say nothing, and reading reports them when it gets there. */
  async *#rows(): AsyncGenerator<{ cells: string[]; end: number }> {
    const { delimiter, isPadded, dataStart } = this.first;
    try {
      for await (const records of this.source.records(dataStart, { delimiters: delimiter, isPadded })) {
        for (const { text = "", end } of records) {
          const cells = cellsOrNone(text, delimiter, isPadded);
          yield { cells: cells.length === this.layout.width ? cells : [], end };
        }
      }
    } catch (error) {
      if (!(error instanceof FatalError)) throw error;
    }
  }
}

function cellsOrNone(row: string, delimiter: string, isPadded: boolean): string[] {
  try {
    return splitCells(row, delimiter, isPadded);
  } catch (error) {
    if (error instanceof Malformed) return [];
    throw error;
  }
}
