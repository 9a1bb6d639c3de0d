// Writes a function for each object and array of a shape. Each takes the place of its opening bracket, and gives what
// `JSON.parse` would and moves the cursor past it, or gives undefined.
import { generate, Names } from "../quick/generate.js";
import { CURSOR, INPUT, INPUT_VIEW, type QuickReader } from "../quick/input.js";
import { readNumber, readString, readWord } from "./read-scalars.js";
import { wordsOf, type Field, type ObjectShape, type Shape } from "./shape.js";

const [QUOTE, COMMA, NINE, COLON] = [34, 44, 57, 58];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125];
/** Each is a bit of a small integer. */
const MOST_TOLD_APART = 30;

/** One that `takesSpaces` between tokens is a little slower. */
export function generateReader(shape: Shape, takesSpaces: boolean): QuickReader | undefined {
  const source = new ReaderSource(takesSpaces ? "while (bytes[at] === 32) at++;" : "");
  const body = `return function readRecord(at) {
    ${source.skip} const value = ${source.value(shape)};
    at = cursor[0]; ${source.skip} cursor[0] = at;
    return value;
  };`;
  const input = { bytes: INPUT, view: INPUT_VIEW, cursor: CURSOR };
  const scope = { ...source.names.scope, ...input, readString, readNumber, readWord, define };
  return generate<QuickReader>(scope, [...source.functions, body].join("\n"));
}

class ReaderSource {
  readonly names = new Names();
  readonly functions: string[] = [];

  /** `skip` is the statement that passes what may lie between tokens. */
  constructor(readonly skip: string) {}

  /** An expression that reads the value at `at`. */
  value({ object, items }: Shape): string {
    const choices = [
      object ? `bytes[at] === ${OPEN_OBJECT} ? ${this.#function(this.#object(object))}(at) : ` : "",
      items ? `bytes[at] === ${OPEN_ARRAY} ? ${this.#function(this.#array(items))}(at) : ` : "",
    ];
    return `${choices.join("")}bytes[at] === ${QUOTE} ? readString(at) : bytes[at] <= ${NINE} ? readNumber(at) : readWord(at)`;
  }

  #function(body: string): string {
    const name = `read${this.functions.length}`;
    this.functions.push(`const ${name} = (at) => { at++; ${this.skip}\n${body}\n};`);
    return name;
  }

  #array(items: Shape): string {
    return `const items = [];
      if (bytes[at] !== ${CLOSE_ARRAY}) for (;;) {
        const item = ${this.value(items)};
        if (item === undefined) return;
        items.push(item);
        at = cursor[0]; ${this.skip}
        if (bytes[at] !== ${COMMA}) break;
        at++; ${this.skip}
      }
      if (bytes[at] !== ${CLOSE_ARRAY}) return;
      cursor[0] = at + 1;
      return items;`;
  }

  /** Tries the fields in their order. A name that is not among the rest of them is a miss. */
  #object(shape: ObjectShape): string {
    const { fields } = shape;
    const steps = fields.map((field, index) => {
      const { words, length } = wordsOf(JSON.stringify(field.name) + (this.skip ? "" : ":"));
      return `if (${matches(words, length)}) {
        at += ${length};
        ${this.skip && `${this.skip} if (bytes[at++] !== ${COLON}) return; ${this.skip}`}
        if ((value${index} = ${this.value(field)}) === undefined) return;
        at = cursor[0]; ${this.skip}
        if (bytes[at] !== ${COMMA}) break fields;
        at++; ${this.skip}
      }`;
    });
    return `${fields.map((_, index) => `let value${index};`).join(" ")}
      fields: if (bytes[at] !== ${CLOSE_OBJECT}) {
        ${steps.join("\n")}
        return;
      }
      if (bytes[at] !== ${CLOSE_OBJECT}) return;
      cursor[0] = at + 1;
      ${this.#construction(shape)}`;
  }

  /** One literal for each known layout, so that V8 makes the object in one go. Any other is put together by fields. */
  #construction({ fields, layouts }: ObjectShape): string {
    const keys = fields.map(({ name }) => this.names.add(name));
    const has = (field: Field): string => `value${fields.indexOf(field)} !== undefined`;
    const optional = fields.filter(({ isOptional }) => isOptional);
    const cases = (optional.length > MOST_TOLD_APART ? [] : layouts).map((layout) => {
      const bits = optional.reduce((all, field, bit) => (layout.includes(field) ? all | (1 << bit) : all), 0);
      const pairs = layout.map((field) => fields.indexOf(field)).map((index) => `[${keys[index]}]: value${index}`);
      return `case ${bits}: return { ${pairs.join(", ")} };`;
    });
    const required = fields.filter(({ isOptional }) => !isOptional).map(has);
    const bits = optional.slice(0, MOST_TOLD_APART).map((field, bit) => `(${has(field)} ? ${1 << bit} : 0)`);
    const stores = fields.map((field, index) => {
      const [key, value] = [keys[index], `value${index}`];
      const store = field.name in Object.prototype ? `define(object, ${key}, ${value})` : `object[${key}] = ${value}`;
      return `if (${has(field)}) ${store};`;
    });
    return `if (!(${["true", ...required].join(" && ")})) return;
      switch (${["0", ...bits].join(" | ")}) { ${cases.join("\n")} }
      const object = {};
      ${stores.join("\n")}
      return object;`;
  }
}

function matches(words: readonly number[], length: number): string {
  const tests = words.map((word, index) => {
    const [read, left] = [`view.getInt32(at + ${4 * index}, true)`, length - 4 * index];
    return `${left < 4 ? `(${read} & ${2 ** (8 * left) - 1})` : read} === ${word}`;
  });
  return tests.join(" && ");
}

/** Assigning to a name such as "__proto__" would reach the prototype. */
function define(object: object, name: string, value: unknown): void {
  Object.defineProperty(object, name, { value, writable: true, enumerable: true, configurable: true });
}
