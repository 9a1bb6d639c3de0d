import type { Awaitable } from "../base/connector.js";

const FRUITLESS_RETRIES = 10;
const FIRST_DELAY_MS = 10;
const MAX_DELAY_MS = 2000;

/** Sends what `send` returns again, with backoff, until it returns nothing. Throws after ten retries in a row get no further. */
export async function sendUntilTaken<T>(
  what: string,
  items: T[],
  send: (items: T[]) => Awaitable<readonly T[] | void>,
  sleep: (milliseconds: number) => Promise<unknown>,
): Promise<void> {
  for (let fruitless = 0; items.length > 0;) {
    const offered = items.length;
    const returned = await send(items);
    items = Array.isArray(returned) ? [...(returned as T[])] : [];
    if (items.length === 0) return;
    fruitless = items.length < offered ? 0 : fruitless + 1;
    if (fruitless > FRUITLESS_RETRIES) {
      throw new Error(`${what}: ${items.length} still to be retried after ${FRUITLESS_RETRIES} retries.`);
    }
    await sleep(Math.min(FIRST_DELAY_MS * 2 ** fruitless, MAX_DELAY_MS));
  }
}
