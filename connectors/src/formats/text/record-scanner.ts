const LF = 10;
const CR = 13;
const SPACE = 32;
const QUOTE = 34;

/** How cells are set apart in a format that quotes them. A quote at the start of a cell hides line ends until it closes. */
export interface CellSyntax {
  /** Any one of these characters ends a cell. */
  readonly delimiters: string;
  /** Spaces after a delimiter are no part of the next cell. */
  readonly isPadded: boolean;
}

/** Steps through the records of a text. LF, CRLF and a bare CR each end a line. It allocates nothing. */
export class RecordScanner {
  /** Where the current record begins. */
  start = 0;
  /** Where it ends, before its line end. */
  end = 0;
  /** Where the next one begins. */
  next = 0;
  /** How many lines the current record covers. */
  lines = 0;
  /** Where a quote opens that the text never closes, or -1. */
  openQuote = -1;
  // The next place of each character is remembered, so that one that is rare is not searched for at every record.
  #lf = -1;
  #cr = -1;
  #quote = -1;

  constructor(
    readonly text: string,
    private readonly cells?: CellSyntax,
  ) {}

  /** Moves to the next record, if there is one. */
  advance(): boolean {
    if (this.next >= this.text.length) return false;
    this.start = this.next;
    this.lines = 1;
    this.end = this.#lineEnd(this.start);
    if (this.cells) this.#passQuotes(this.cells);
    this.next = this.#after(this.end);
    return true;
  }

  /** The next `advance` finds the current record again. */
  stepBack(): void {
    this.next = this.start;
    this.#lf = this.#cr = this.#quote = -1;
  }

  #passQuotes({ delimiters, isPadded }: CellSyntax): void {
    const { text } = this;
    for (let from = this.start; ;) {
      if (this.#quote < from) this.#quote = this.#find('"', from);
      const open = this.#quote;
      if (open >= this.end) return;
      from = open + 1;
      let before = open - 1;
      while (isPadded && text.charCodeAt(before) === SPACE) before--;
      if (open > this.start && !delimiters.includes(text[before] ?? "\n")) continue;
      const close = closingQuote(text, open);
      if (close < 0) {
        this.openQuote = open;
        this.end = text.length;
        return;
      }
      from = close + 1;
      for (; this.end < close; this.lines++) this.end = this.#lineEnd(this.#after(this.end));
    }
  }

  #lineEnd(from: number): number {
    if (this.#lf < from) this.#lf = this.#find("\n", from);
    if (this.#cr < from) this.#cr = this.#find("\r", from);
    return this.#lf < this.#cr ? this.#lf : this.#cr;
  }

  #after(lineEnd: number): number {
    if (lineEnd === this.text.length) return lineEnd;
    return lineEnd === this.#cr && this.text.charCodeAt(lineEnd + 1) === LF ? lineEnd + 2 : lineEnd + 1;
  }

  #find(character: string, from: number): number {
    const index = this.text.indexOf(character, from);
    return index < 0 ? this.text.length : index;
  }
}

/** The quote that closes the one at `open`, or -1. A doubled quote closes nothing. */
export function closingQuote(text: string, open: number): number {
  let close = text.indexOf('"', open + 1);
  while (close >= 0 && text.charCodeAt(close + 1) === QUOTE) close = text.indexOf('"', close + 2);
  return close;
}

/** Whether a line begins at `index`. The place between CR and LF is not such a place. */
export function beginsLine(text: string, index: number): boolean {
  const before = text.charCodeAt(index - 1);
  return before === LF || (before === CR && text.charCodeAt(index) !== LF);
}

/** Where the last record of the text begins, and where it opens a quote that it leaves open, or -1. */
export function lastRecord(text: string, cells: CellSyntax | undefined): { start: number; openQuote: number } {
  if (cells && text.includes('"')) {
    const scanner = new RecordScanner(text, cells);
    while (scanner.advance());
    return scanner;
  }
  let start = text.length - 1;
  while (start > 0 && !beginsLine(text, start)) start--;
  return { start, openQuote: -1 };
}
