// `defineSink` on files, with the syncs that a power loss calls for, and under disk errors.
import { appendFile, open, rename } from "node:fs/promises";
import { defineSink } from "penstock";
import { sinkSuite, type TestRecord } from "penstock/testing";
import { Shelf, shelfFixture, toLines } from "./shelf.js";
import { species } from "./species.js";

async function sync(path: string) {
  const handle = await open(path);
  await handle.sync().finally(() => handle.close());
}

const BUGS = [
  "file-not-synced",
  "staging-folder-not-synced",
  "rename-not-synced",
  "swallows-write-error",
  "swallows-commit-error",
] as const;

export default species("durable-sink", BUGS, (name, has) =>
  sinkSuite({
    ...shelfFixture,
    name,
    powerLoss: true,
    diskErrors: true,
    createSink(root) {
      const shelf = new Shelf(root);
      return defineSink<TestRecord>({
        write: (id, records) =>
          appendFile(shelf.staged(id), toLines(records)).catch((error) =>
            has("swallows-write-error") ? undefined : Promise.reject(error),
          ),
        async prepare(id) {
          if (!has("file-not-synced")) await sync(shelf.staged(id));
          if (!has("staging-folder-not-synced")) await sync(shelf.staged());
        },
        async commit(id) {
          if (has("swallows-commit-error")) await rename(shelf.staged(id), shelf.committed(id)).catch(() => {});
          else shelf.publish(id);
          if (!has("rename-not-synced")) await sync(shelf.committed());
          shelf.discard(id);
        },
        listPending: shelf.pending,
        abort: shelf.discard,
      });
    },
  }),
);
