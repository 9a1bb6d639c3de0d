// Ways for our own connectors past the view, the string and the copies that `Codec` asks for with each message. They go
// by the codec's functions, so that a codec which wraps one of ours has none.
import type { Codec } from "../codec.js";

/** Gives what `decode` would for that part of `batch`, or steps aside with undefined. The batch must never change. */
export type DecodeIn<T> = (batch: Buffer, start: number, end: number) => T | undefined;

/** As `encode`, but bytes are good only until anything else is encoded. */
export type EncodeBriefly<T> = (value: T) => Uint8Array | string;

export const decodersIn = new WeakMap<Codec<unknown>["decode"], DecodeIn<unknown>>();
export const briefEncoders = new WeakMap<Codec<never>["encode"], EncodeBriefly<unknown>>();
