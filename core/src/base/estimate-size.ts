const SAMPLES = 32;
const MAX_DEPTH = 6;

/**
 * Roughly the bytes that a value keeps alive, for bounding queues whose contents are never serialised. Long arrays are
 * sampled, so the cost does not grow with a batch.
 */
export function estimateSize(value: unknown, depth = 0): number {
  if (typeof value === "string") return 16 + value.length;
  if (typeof value !== "object" || value === null || depth > MAX_DEPTH) return 8;
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return 64 + value.byteLength;
  if (Array.isArray(value)) return 16 + estimateItems(value, depth + 1);
  if (value instanceof Map || value instanceof Set) return 64 + estimateItems([...value], depth + 1);
  return 16 + estimateItems(Object.values(value), depth + 1);
}

function estimateItems(items: readonly unknown[], depth: number): number {
  const samples = Math.min(items.length, SAMPLES);
  let total = 0;
  for (let sample = 0; sample < samples; sample++) {
    // The golden ratio spreads samples so that they do not fall in step with a pattern in the data.
    const index = samples === items.length ? sample : Math.floor(((sample * 0.618034) % 1) * items.length);
    total += estimateSize(items[index], depth);
  }
  return samples === 0 ? 0 : Math.ceil((total * items.length) / samples);
}
