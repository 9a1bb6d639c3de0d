const TICK_MS = 50;

/**
 * Rejects if `work` takes longer than `limit` milliseconds. Time is counted in ticks, so a pause of this whole process,
 * or of the machine, does not count.
 */
export function within<R>(limit: number, work: Promise<R>): Promise<R> {
  return new Promise((resolve, reject) => {
    let waited = 0;
    const timer = setInterval(() => {
      if ((waited += TICK_MS) < limit) return;
      clearInterval(timer);
      reject(new Overdue(`it did not return within ${limit / 1000} s.`));
    }, TICK_MS);
    void work.then(resolve, reject).finally(() => clearInterval(timer));
  });
}

export class Overdue extends Error {}
