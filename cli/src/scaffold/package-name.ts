import { basename, resolve } from "node:path";
import { FatalError } from "penstock";

export type ConnectorKind = "source" | "sink";

export interface PackageName {
  readonly name: string;
  readonly folder: string;
  /** The exported function, such as `redisSource`. */
  readonly identifier: string;
}

const WORDS = "[a-z][a-z0-9]*(?:[-_.][a-z0-9]+)*";
const VALID = new RegExp(`^(@${WORDS}/)?(${WORDS})$`);
const LONGEST = 214;

/** `given` is a package name, which may have a scope, or a path that ends in one. */
export function parsePackageName(kind: ConnectorKind, given: string): PackageName {
  const name = given.startsWith("@") ? given : basename(resolve(given));
  const [, scope, bare] = (name.length <= LONGEST && VALID.exec(name)) || [];
  if (bare === undefined || ["penstock", "node_modules"].includes(name)) {
    throw new FatalError(
      `${JSON.stringify(name.slice(0, LONGEST))} cannot be the package's name.\n` +
        `Use lower-case letters, digits and hyphens, beginning with a letter, as in: penstock new ${kind} redis-${kind}`,
    );
  }
  const words = bare.split(/[-_.]/).filter((word) => word !== "penstock" && word !== kind);
  const identifier = [...(/^[a-z]/.test(words[0] ?? "") ? [] : ["my"]), ...words, kind]
    .map((word, index) => (index === 0 ? word : capitalized(word)))
    .join("");
  return { name, identifier, folder: resolve(scope ? bare : given) };
}

export const capitalized = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);
