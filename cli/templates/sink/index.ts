import { resolve } from "node:path";
import { checkOptions, DataLossError, defineSink, type Sink } from "penstock";
import { Store } from "./store.js";

export interface TemplateOptions {
  folder: string;
}

/** Writes each record exactly once, as a line of JSON in a file of `committed/` in the folder. */
export function templateConnector<T>(options: TemplateOptions): Sink<T> {
  checkOptions("templateConnector", options, { folder: "string" });
  const folder = resolve(options.folder);
  const store = new Store(folder);
  return defineSink<T>({
    // This is stored in checkpoints: keep secrets out of it.
    target: folder,
    // No reader may see these records yet.
    write: (id, records) => store.add(id, records),
    // After this, the transaction must outlive the process, and the machine's power.
    prepare: (id) => store.makeDurable(id),
    // This may run in another process than `write` did, and again for a transaction that is committed.
    async commit(id) {
      if (!(await store.commit(id)))
        throw new DataLossError(`Transaction ${id} was prepared in ${folder}, and is gone.`);
    },
    // At each start, the runtime aborts those of these that a crash left behind.
    listPending: () => store.listPending(),
    abort: (id) => store.discard(id),
  });
}
