const AT_ONCE = 64;

/** Overlaps the waits of many small requests, without opening every file at once. */
export async function mapInBatches<T, R>(
  items: readonly T[],
  work: (item: T) => Promise<R>,
  atOnce = AT_ONCE,
): Promise<R[]> {
  const results: R[] = [];
  for (let first = 0; first < items.length; first += atOnce) {
    // After a failure nothing may still be running, for the caller goes on to clean up.
    for (const outcome of await Promise.allSettled(items.slice(first, first + atOnce).map(work))) {
      if (outcome.status === "rejected") throw outcome.reason;
      results.push(outcome.value);
    }
  }
  return results;
}
