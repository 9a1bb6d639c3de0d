import type { Accumulator } from "./accumulator.js";
import type { ProducerSession } from "./producer-session.js";

/** How long a batch that is not full waits for more records. */
const LINGER_MS = 50;
const MOST_WAITING_BYTES = 4 * 1024 * 1024;

/** Sends an accumulator's batches while the writer goes on. Its first failure is thrown by every later call. */
export class Sender {
  #round: Promise<void> | undefined;
  #linger: NodeJS.Timeout | undefined;
  #isLingerOver = false;
  #failure: { error: unknown } | undefined;

  /** `session` gives the current one, or begins it. */
  constructor(
    private readonly accumulator: Accumulator,
    private readonly session: () => Promise<ProducerSession>,
  ) {}

  /** Call after appending. It waits while too much is unsent. */
  async appended(): Promise<void> {
    this.#linger ??= setTimeout(() => {
      this.#linger = undefined;
      this.#isLingerOver = true;
      this.#beginRound();
    }, LINGER_MS);
    this.#beginRound();
    await this.#drainTo(MOST_WAITING_BYTES);
  }

  /** Resolves once a broker has answered for every record. */
  flush(): Promise<void> {
    return this.#drainTo(0);
  }

  close(): void {
    clearTimeout(this.#linger);
    this.#failure ??= { error: new Error("The Kafka writer is closed.") };
  }

  async #drainTo(bytes: number): Promise<void> {
    while (!this.#failure && this.accumulator.bytes > bytes) {
      if (!this.#round) this.#isLingerOver = true;
      this.#beginRound();
      await this.#round;
    }
    if (this.#failure) throw this.#failure.error;
  }

  #beginRound(): void {
    if (this.#round || this.#failure) return;
    if (this.#isLingerOver) this.accumulator.sealAll();
    this.#isLingerOver = false;
    const queues = this.accumulator.ready();
    if (queues.length === 0) return;
    this.#round = this.session()
      .then((session) => session.send(queues))
      .catch((error: unknown) => void (this.#failure ??= { error }))
      .finally(() => {
        this.#round = undefined;
        this.#beginRound();
      });
  }
}
