import { deflateRawSync, inflateRawSync } from "node:zlib";

/** A key with its new value, or alone if it was deleted. */
type Change<V> = [key: string, value?: V];

const MAX_PACKS = 1024;
const SLACK = 256;

/**
 * A map of JSON values that is cheap to checkpoint when it is large: a snapshot compresses what changed since the one
 * before, and reuses the bytes of the rest. Values must not be changed in place.
 */
export class PackedMap<V> {
  readonly #entries = new Map<string, V>();
  readonly #changed = new Set<string>();
  #packs: readonly Uint8Array[];
  #packedChanges = 0;

  constructor(packs: readonly Uint8Array[] = []) {
    this.#packs = packs;
    for (const pack of packs) {
      for (const [key, value] of JSON.parse(inflateRawSync(pack).toString()) as Change<V>[]) {
        if (value === undefined) this.#entries.delete(key);
        else this.#entries.set(key, value);
        this.#packedChanges++;
      }
    }
  }

  get entries(): ReadonlyMap<string, V> {
    return this.#entries;
  }

  set(key: string, value: V): void {
    this.#entries.set(key, value);
    this.#changed.add(key);
  }

  delete(key: string): void {
    if (this.#entries.delete(key)) this.#changed.add(key);
  }

  snapshot(): readonly Uint8Array[] {
    if (this.#changed.size === 0) return this.#packs;
    const isMostlyStale = this.#packedChanges + this.#changed.size > 2 * this.#entries.size + SLACK;
    const afresh = isMostlyStale || this.#packs.length >= MAX_PACKS;
    const changes = [...(afresh ? this.#entries.keys() : this.#changed)].map((key): Change<V> => {
      const value = this.#entries.get(key);
      return value === undefined ? [key] : [key, value];
    });
    // The copy frees the larger buffer that zlib's result is a slice of.
    const pack = new Uint8Array(deflateRawSync(JSON.stringify(changes), { level: 1 }));
    this.#packs = afresh ? [pack] : [...this.#packs, pack];
    this.#packedChanges = (afresh ? 0 : this.#packedChanges) + changes.length;
    this.#changed.clear();
    return this.#packs;
  }
}
