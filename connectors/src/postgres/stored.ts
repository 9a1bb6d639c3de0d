import { FatalError, type Serializer } from "penstock";

const VERSION = 1;

/** Stores splits, enumerator states and committables as JSON, under a version. */
export function storedAsJson<T>(): Serializer<T> {
  return {
    version: VERSION,
    serialize: (value) => Buffer.from(JSON.stringify(value)),
    deserialize(bytes, version) {
      if (version === VERSION) return JSON.parse(new TextDecoder().decode(bytes)) as T;
      throw new FatalError(
        `The state of a Postgres connector has version ${version}, and this Penstock reads ${VERSION}. Upgrade Penstock.`,
      );
    },
  };
}
