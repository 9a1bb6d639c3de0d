import { gunzipSync, gzipSync } from "node:zlib";

/** Each at the index that is its code in a batch. */
export const COMPRESSIONS = ["none", "gzip", "snappy", "lz4", "zstd"] as const;

export interface Compression {
  readonly code: number;
  compress(bytes: Buffer): Uint8Array;
  /** Returns nothing, without using much more memory than that, if the result would pass `limit` bytes. */
  decompress(bytes: Buffer, limit: number): Buffer | undefined;
}
type Algorithm = Omit<Compression, "code">;

const gzip: Algorithm = {
  compress: (bytes) => gzipSync(bytes),
  decompress(bytes, limit) {
    try {
      return gunzipSync(bytes, { maxOutputLength: limit });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") return undefined;
      throw error;
    }
  },
};

const LOADERS: Record<string, (() => Promise<Algorithm>) | undefined> = {
  gzip: () => Promise.resolve(gzip),
  snappy: () => import("./snappy.js"),
  lz4: () => import("./lz4.js"),
  zstd: () => import("./zstd.js"),
};

const loaded = new Map<number, Compression>();

/** Loads a library on its first use. Gives nothing for "none", and for a code that Kafka does not have. */
export async function loadCompression(code: number): Promise<Compression | undefined> {
  const load = loaded.has(code) ? undefined : LOADERS[COMPRESSIONS[code] ?? ""];
  if (load) loaded.set(code, { ...(await load()), code });
  return loaded.get(code);
}
