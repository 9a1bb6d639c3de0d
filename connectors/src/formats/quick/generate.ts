let serial = 0;

/**
 * Runs `body` as a function in which each field of `scope` is a constant. Returns nothing where code may not be made
 * from strings. A body holds only our own words and numbers: whatever comes from data goes in `scope`.
 */
export function generate<Result>(scope: Record<string, unknown>, body: string): Result | undefined {
  // V8 gives equal texts one record of the types seen, and this one may serve other field names.
  const source = `"use strict"; /* ${serial++} */ const { ${Object.keys(scope).join(", ")} } = scope;\n${body}`;
  try {
    return (new Function("scope", source) as (given: typeof scope) => Result)(scope);
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}

/** Gives each field name a constant of its own, by which generated code refers to it. */
export class Names {
  readonly scope: Record<string, string> = {};
  #count = 0;

  add(name: string): string {
    const constant = `name${this.#count++}`;
    // As the key of a property, a string becomes V8's one shared copy, which is compared by its address.
    this.scope[constant] = Object.keys({ [name]: null })[0] as string;
    return constant;
  }
}
