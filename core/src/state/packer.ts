import type { Serializer } from "../base/connector.js";
import { FatalError, isFatal, messageOf } from "../base/errors.js";
import { decodeValue, encodeValue, Unserializable } from "./value-codec.js";

/** A value as it is stored or sent. */
export interface Packed {
  /** The version of the user's serializer, or null for the default one. */
  readonly version: number | null;
  readonly bytes: Uint8Array;
}

/** Packs one kind of value. A serializer's failure would recur after a restart, so it is fatal. */
export class Packer<T> {
  constructor(
    /** For messages: "source-1: a split". */
    private readonly what: string,
    private readonly serializer?: Serializer<T>,
  ) {}

  pack(value: T): Packed {
    try {
      const { serializer } = this;
      if (!serializer) return { version: null, bytes: encodeValue(value) };
      const bytes = serializer.serialize(value);
      if (!(bytes instanceof Uint8Array)) throw new Error("serialize must return a Uint8Array");
      if (typeof serializer.version !== "number") throw new Error('the serializer has no "version"');
      // A copy, for the serializer may reuse its buffer, or have cut it from Node's pool.
      return { version: serializer.version, bytes: new Uint8Array(bytes) };
    } catch (error) {
      throw cannotSerialize(this.what, error);
    }
  }

  unpack({ version, bytes }: Packed): T {
    // What the default wrote stays readable after a serializer is added.
    if (version === null) return decodeValue(bytes) as T;
    if (!this.serializer) {
      throw new FatalError(`${this.what} was stored by a serializer (version ${version}) that is gone. Put it back.`);
    }
    try {
      return this.serializer.deserialize(new Uint8Array(bytes), version);
    } catch (error) {
      if (isFatal(error)) throw error;
      const message = `${this.what}, written by version ${version} of its serializer, cannot be read: ${messageOf(error)}`;
      throw new FatalError(message, { cause: error });
    }
  }

  copy(value: T): T {
    return this.unpack(this.pack(value));
  }
}

export function cannotSerialize(what: string, error: unknown): FatalError {
  if (isFatal(error)) return error;
  if (!(error instanceof Unserializable)) {
    return new FatalError(`${what} cannot be serialised: ${messageOf(error)}`, { cause: error });
  }
  return new FatalError(
    `${what} cannot be serialised: ${error.explanation}.\n` +
      "Use plain data, bigint, Date, Map, Set and Uint8Array, or give a serializer where one is taken.",
  );
}
