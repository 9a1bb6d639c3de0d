import { FatalError } from "penstock";
import { Malformed } from "./malformed.js";

/** Any Standard Schema (zod, valibot, arktype). It types the records; a mismatch is a bad record. */
export interface Schema<T> {
  /** The property that the standard defines. */
  readonly "~standard": { readonly types?: { readonly output: T } | undefined };
}

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
}
type Outcome<T> = { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly Issue[] };
interface Validator<T> {
  validate(value: unknown): Outcome<T> | Promise<Outcome<T>>;
}

const SHOWN_ISSUES = 3;

/** Returns a function that gives the schema's output for a value, or throws {@link Malformed}. */
export function createValidation<T>(where: string, schema: Schema<T>): (value: unknown) => T {
  const validator = (schema as Partial<Schema<T>> | null)?.["~standard"] as Validator<T> | undefined;
  if (typeof validator?.validate !== "function") {
    throw new FatalError(`${where}: option "schema" must be a Standard Schema, as zod, valibot and arktype make them.`);
  }
  return (value) => {
    const outcome = validator.validate(value);
    if ("then" in outcome) {
      // Nobody awaits it, and an unhandled rejection would hide the error below.
      outcome.then(undefined, () => undefined);
      throw new FatalError(
        `${where}: the schema validates asynchronously, and records are read synchronously. ` +
          "Take the async checks out of the schema, and make them in a later step of the job.",
      );
    }
    if (outcome.issues) throw new Malformed(outcome.issues.slice(0, SHOWN_ISSUES).map(explain).join("; "));
    return outcome.value;
  };
}

function explain({ message, path = [] }: Issue): string {
  const field = path.map((step) => String(typeof step === "object" ? step.key : step)).join(".");
  return `${field === "" ? "the record" : `field "${field}"`} does not match the schema: ${message}`;
}
