interface Row {
  readonly cells: readonly string[];
  readonly followsBlank: boolean;
}

const hasNumber = ({ cells }: Row): boolean => cells.some((cell) => /^\s*[+-]?\d[\d\s.,:/TZ-]*$/.test(cell));
const widthOf = ({ cells }: Row): number => cells.findLastIndex((cell) => cell.trim() !== "") + 1;

/**
 * How many of a file's first rows stand above its header, where no columns are declared that would show it.
 * Such rows are at most half as wide as the header, which has no number in it.
 */
export function countTitleRows(rows: readonly Row[]): { count: number; isSure: boolean } {
  let widest = 0;
  for (const [count, row] of rows.entries()) {
    const [width, next] = [widthOf(row), rows[count + 1]];
    const fitsData = !next || next.cells.length >= row.cells.length;
    if (count > 0 && width >= 2 * widest && !hasNumber(row) && fitsData) {
      // Otherwise it may as well be a narrow table, with a delimiter in one of its values.
      const isPaddedOut = (rows[0]?.cells.length ?? 0) - widest >= 2;
      const data = rows.slice(count + 1);
      const isTable = data.length > 0 && data.every(({ cells }) => cells.length >= row.cells.length);
      const isSure = row.followsBlank || isPaddedOut || (isTable && (width > 2 || data.some(hasNumber)));
      if (isSure || isTable) return { count, isSure };
    }
    widest = Math.max(widest, width);
  }
  return { count: 0, isSure: true };
}
