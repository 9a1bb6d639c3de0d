// Writes a function for each object and array of a shape. Each prints its value at `at` as `JSON.stringify` would and
// returns where it ends, or gives -1.
import { generate, Names } from "../quick/generate.js";
import { OUTPUT, OUTPUT_LIMIT, OUTPUT_VIEW, type QuickPrinter } from "../quick/output.js";
import { printScalar } from "./print-scalars.js";
import { wordsOf, type ObjectShape, type Shape } from "./shape.js";

const [COMMA, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [44, 91, 93, 123, 125];
/** Without its sign, -1 is beyond the limit too. */
const CHECK = `if (at >>> 0 > ${OUTPUT_LIMIT}) return -1;`;

export function generatePrinter(shape: Shape): QuickPrinter | undefined {
  const source = new PrinterSource();
  const body = `return function printRecord(value, at) { return ${source.value(shape)}; };`;
  const scope = { ...source.names.scope, bytes: OUTPUT, view: OUTPUT_VIEW, printScalar, isBoxed };
  return generate<QuickPrinter>(scope, [...source.functions, body].join("\n"));
}

class PrinterSource {
  readonly names = new Names();
  readonly functions: string[] = [];

  /** An expression that prints `value`. */
  value({ object, items }: Shape): string {
    if (!object && !items) return "printScalar(value, at)";
    const ofArray = items ? `${this.#function(this.#array(items), OPEN_ARRAY, CLOSE_ARRAY)}(value, at)` : "-1";
    const ofObject = object ? `${this.#function(this.#object(object), OPEN_OBJECT, CLOSE_OBJECT)}(value, at)` : "-1";
    return `typeof value !== "object" || value === null || value.toJSON !== undefined ? printScalar(value, at)
      : Array.isArray(value) ? ${ofArray} : ${ofObject}`;
  }

  /** `body` writes a comma before each member, and the first comma then makes way for the opening bracket. */
  #function(body: string, open: number, close: number): string {
    const name = `print${this.functions.length}`;
    this.functions.push(`const ${name} = (whole, at) => {
      const start = at;
      ${body}
      if (at === start) at++;
      bytes[start] = ${open};
      bytes[at] = ${close};
      return at + 1;
    };`);
    return name;
  }

  #array(items: Shape): string {
    return `for (let index = 0, { length } = whole; index < length; index++) {
      const value = whole[index] ?? null;
      bytes[at++] = ${COMMA};
      at = ${this.value(items)};
      ${CHECK}
    }`;
  }

  /** Each key is looked for among the fields after the last one found. V8 runs such a for-in with no allocation. */
  #object({ fields }: ObjectShape): string {
    const cases = fields.map((field, index) => {
      const { words, length } = wordsOf(`,${JSON.stringify(field.name)}:`);
      return `case ${index}: if (key === ${this.names.add(field.name)}) {
        ${words.map((word, each) => `view.setInt32(at + ${4 * each}, ${word}, true);`).join(" ")}
        at += ${length};
        at = ${this.value(field)};
        next = ${index + 1};
        break;
      }`;
    });
    return `if (isBoxed(whole)) return -1;
      let next = 0;
      for (const key in whole) {
        if (!Object.prototype.hasOwnProperty.call(whole, key)) continue;
        const value = whole[key];
        if (value === undefined) continue;
        switch (next) {
          ${cases.join("\n")}
          default: return -1;
        }
        ${CHECK}
      }`;
  }
}

/** Whether it may stand for a scalar: as `new Number(1)` does, of this realm or another, or what `JSON.rawJSON` makes. */
function isBoxed(value: object): boolean {
  const isWrapper = value instanceof Number || value instanceof String || value instanceof Boolean;
  return isWrapper || value instanceof BigInt || !(value instanceof Object);
}
