import { createHash } from "node:crypto";

/** Choices that depend only on the words given, on any machine. */
export class Random {
  readonly #key: string;
  #draws = 0;

  constructor(...words: readonly (string | number)[]) {
    this.#key = words.join("/");
  }

  /** Both included. */
  between(least: number, most: number): number {
    const drawn = createHash("sha256").update(`${this.#key}/${this.#draws++}`).digest().readUInt32LE();
    return least + (drawn % (most - least + 1));
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)] as T;
  }
}
