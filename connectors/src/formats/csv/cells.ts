// The parser is our own because a checkpoint needs the byte offset after any record. Papa Parse counts characters, and
// csv-parse took ten times as long to read the flights as objects of strings.
import { Malformed } from "../malformed.js";
import { closingQuote } from "../text/record-scanner.js";

/** Splits a row as RFC 4180 says. A quote that does not begin a cell is an ordinary character, as in `5" disk`. */
export function splitCells(row: string, delimiter: string, isPadded: boolean): string[] {
  const cells: string[] = [];
  for (let start = 0; start <= row.length;) {
    const close = row.charCodeAt(start) === 34 ? closingQuote(row, start) : undefined;
    if (close === -1) throw new Malformed(`the quote that opens cell ${cells.length + 1} is never closed`);
    let end = row.indexOf(delimiter, close === undefined ? start : close);
    if (end < 0) end = row.length;

    if (close === undefined) cells.push(row.slice(start, end));
    else if (end > close + 1 && row.slice(close + 1, end).trim() !== "") {
      throw new Malformed(`cell ${cells.length + 1} goes on after its closing quote (write a quote in a cell as "")`);
    } else cells.push(row.slice(start + 1, close).replaceAll('""', '"'));
    start = end + 1;
    while (isPadded && row.charCodeAt(start) === 32) start++;
  }
  return cells;
}

/** Whether a row has only delimiters and white space, which is how spreadsheets save an empty row. */
export function isBlankRow(row: string, delimiters: string): boolean {
  for (let index = 0; index < row.length; index++) {
    const character = row.charAt(index);
    if (character !== " " && character !== "\t" && !delimiters.includes(character)) return false;
  }
  return true;
}
