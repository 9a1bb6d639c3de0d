import { FatalError, type Serializer } from "penstock";

const VERSION = 1;

/** How splits, the enumerator's state and committables are stored. Raise the version with any change to their fields. */
export function storedJson<T>(): Serializer<T> {
  return {
    version: VERSION,
    serialize: (value) => Buffer.from(JSON.stringify(value)),
    deserialize(bytes, version) {
      if (version === VERSION) return JSON.parse(Buffer.from(bytes).toString()) as T;
      throw new FatalError(
        `The Kafka connector's state has version ${version}, and this Penstock reads version ${VERSION}. Upgrade Penstock.`,
      );
    },
  };
}
