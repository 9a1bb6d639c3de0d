export type DecimalMark = "." | ",";

const spelling = (decimal: string, thousands: string): RegExp =>
  new RegExp(
    String.raw`^[+\-−]?(?:(?:\d+(?:[${decimal}]\d*)?|[${decimal}]\d+)(?:e[+-]?\d+)?` +
      // India groups by two above the thousands.
      String.raw`|[1-9]\d{0,2}([${thousands} '’\u00a0\u202f])(?:(?:\d{3}\1)*|(?<=^\D?\d\d?,)(?:\d\d,)+)\d{3}(?:[${decimal}]\d+)?)$`,
    "i",
  );

const SPELLINGS: Record<DecimalMark, RegExp> = { ".": spelling(".", ","), ",": spelling(",", ".") };

/** The number as JavaScript spells it, if `text` is one with that decimal mark. Thousands may be set apart. */
export function withMark(text: string, mark: DecimalMark): string | undefined {
  if (!SPELLINGS[mark].test(text)) return undefined;
  const bare = text.replace("−", "-").replace(mark === "." ? /[^\d.e+-]/gi : /[^\d,e+-]/gi, "");
  return mark === "." ? bare : bare.replace(",", ".");
}

/** The only decimal mark with which `text` is a number, if there is only one. */
export function markOf(text: string): DecimalMark | undefined {
  const [point, comma] = [SPELLINGS["."].test(text), SPELLINGS[","].test(text)];
  return point === comma ? undefined : point ? "." : ",";
}

const POWERS = Array.from({ length: 16 }, (_, power) => 10 ** power);

/**
 * Reads up to 15 digits with a sign and a point, and allocates nothing. Those and a power of ten are exact, so their
 * quotient is the nearest double. NaN for any other text, and for one such as 1.234 unless the point is sure.
 */
export function readUsualNumber(text: string, isPointSure: boolean): number {
  const start = text.charCodeAt(0) === 45 ? 1 : 0;
  let [digits, point] = [0, -1];
  for (let index = start; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code >= 48 && code <= 57) digits = digits * 10 + (code - 48);
    else if (code === 46 && point < 0 && index > start) point = index;
    else return NaN;
  }
  if (text.length === start || text.length - start > 15) return NaN;
  const decimals = point < 0 ? 0 : text.length - point - 1;
  if (decimals === 3 && !isPointSure) return NaN;
  const size = decimals === 0 ? digits : digits / (POWERS[decimals] as number);
  return start === 0 ? size : -size;
}
