// Stands for the client of your system. Here a transaction is a file, which moves from pending/ to committed/.
import { appendFile, mkdir, open, readdir, rename, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";

export class Store {
  readonly #pending: string;
  readonly #committed: string;

  constructor(private readonly folder: string) {
    [this.#pending, this.#committed] = [join(folder, "pending"), join(folder, "committed")];
  }

  async add(id: string, values: readonly unknown[]): Promise<void> {
    await appendFile(join(this.#pending, id), values.map((value) => `${JSON.stringify(value)}\n`).join(""));
  }

  async makeDurable(id: string): Promise<void> {
    await flush(join(this.#pending, id), this.#pending);
  }

  /** Returns whether the transaction is committed now, by this call or by another. */
  async commit(id: string): Promise<boolean> {
    try {
      await rename(join(this.#pending, id), join(this.#committed, id)).catch(allowMissing);
      await stat(join(this.#committed, id));
    } catch (error) {
      return allowMissing(error);
    }
    await flush(this.#committed, this.#pending);
    return true;
  }

  async listPending(): Promise<string[]> {
    for (const path of [this.#pending, this.#committed]) await mkdir(path, { recursive: true });
    await flush(this.folder, dirname(this.folder));
    return readdir(this.#pending);
  }

  async discard(id: string): Promise<void> {
    await rm(join(this.#pending, id), { force: true });
  }
}

function allowMissing(error: unknown): false {
  if ((error as NodeJS.ErrnoException).code === "ENOENT") return false;
  throw error;
}

async function flush(...paths: string[]): Promise<void> {
  for (const path of paths) {
    const file = await open(path);
    await file.sync().finally(() => file.close());
  }
}
