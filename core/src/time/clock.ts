/** The runtime's only way to time, so that a simulation can own it. */
export interface Clock {
  /** Epoch milliseconds: processing time. */
  now(): number;
  /** Milliseconds that never jump, for measuring intervals. */
  elapsed(): number;
  /** Returns a function that cancels the timer. */
  setTimer(delay: number, callback: () => void): () => void;
  /** Lets I/O, timers and messages in. */
  yield(): Promise<void>;
}

/** Node fires a longer timer at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  elapsed: () => performance.now(),
  setTimer(delay, callback) {
    let timeout: NodeJS.Timeout;
    const arm = (left: number): void => {
      timeout =
        left > LONGEST_TIMEOUT
          ? setTimeout(arm, LONGEST_TIMEOUT, left - LONGEST_TIMEOUT)
          : setTimeout(callback, Math.max(0, Math.ceil(left)));
    };
    arm(delay);
    return () => clearTimeout(timeout);
  },
  yield: () => new Promise((resolve) => setImmediate(resolve)),
};

/** Calls back after `delay`, unless `signal` is aborted first. */
export function after(clock: Clock, delay: number, signal: AbortSignal, callback: () => void): void {
  if (signal.aborted) return;
  const cancel = clock.setTimer(delay, () => {
    signal.removeEventListener("abort", cancel);
    callback();
  });
  signal.addEventListener("abort", cancel, { once: true });
}

/** Calls back again and again, `interval` apart, until `signal` is aborted. */
export function every(clock: Clock, interval: number, signal: AbortSignal, callback: () => void): void {
  after(clock, interval, signal, () => {
    callback();
    every(clock, interval, signal, callback);
  });
}

/** Resolves after `delay`, or as soon as `signal` is aborted. */
export function sleep(clock: Clock, delay: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      signal.removeEventListener("abort", done);
      resolve();
    };
    if (signal.aborted) return resolve();
    signal.addEventListener("abort", done);
    after(clock, delay, signal, done);
  });
}
