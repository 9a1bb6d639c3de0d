// Reads the fields of one shape. For a shape that comes often it generates a function, in which V8 makes each object in
// one go. The names reach that code as values, and never as its text.

/** Gives one value after another. */
interface Values {
  value(): unknown;
}

type ReadFields = (values: Values) => object;

const READS_BEFORE_COMPILING = 256;
/** These bound what shapes that never come again can cost. */
const [MOST_SHAPES, MOST_COMPILATIONS, MOST_FIELDS] = [1024, 64, 128];

const known = new Map<string, FieldReader>();
let compilations = 0;

export class FieldReader {
  #reads = 0;
  #generated: ReadFields | undefined;

  private constructor(private readonly names: readonly string[]) {}

  /** The thread's one reader of that shape, which counts its reads over all batches. */
  static shared(names: readonly string[]): FieldReader {
    const signature = JSON.stringify(names);
    let reader = known.get(signature);
    if (!reader) {
      reader = new FieldReader(names);
      if (known.size < MOST_SHAPES && names.length <= MOST_FIELDS) known.set(signature, reader);
    }
    return reader;
  }

  read(values: Values): object {
    if (this.#generated) return this.#generated(values);
    if (++this.#reads === READS_BEFORE_COMPILING) this.#generated = generate(this.names);
    return readFields(this.names, values);
  }
}

function readFields(names: readonly string[], values: Values): object {
  const object: Record<string, unknown> = {};
  for (const name of names) {
    const value = values.value();
    // Assigning to a name such as "__proto__" would reach the prototype.
    if (name in object)
      Object.defineProperty(object, name, { value, writable: true, enumerable: true, configurable: true });
    else object[name] = value;
  }
  return object;
}

function generate(names: readonly string[]): ReadFields | undefined {
  if (compilations === MOST_COMPILATIONS || names.length > MOST_FIELDS) return undefined;
  const constants = names.map((_, index) => `name${index}`);
  // V8 gives equal texts one record of the types seen, hence the number.
  const source = `/* ${compilations++} */ const [${constants.join()}] = names;
    return (values) => ({ ${constants.map((constant) => `[${constant}]: values.value()`).join()} });`;
  // As the key of a property, a string becomes V8's one shared copy, without which the code would stay slow.
  const shared = names.map((name) => Object.keys({ [name]: null })[0] as string);
  try {
    return (new Function("names", source) as (given: readonly string[]) => ReadFields)(shared);
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}
