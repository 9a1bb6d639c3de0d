import { appendFile, mkdir, open, readdir, rename, rm, stat } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { DataLossError, defineSink, type Sink } from "penstock";

/** Writes lines exactly once. A transaction is a hidden file, and a rename commits it. */
export function folderSink(path: string): Sink<string> {
  const folder = resolve(path);
  const staged = (id: string): string => join(folder, `.${id}.staged`);
  const committed = (id: string): string => join(folder, `${id}.txt`);
  return defineSink<string>({
    target: folder,
    write: (id, lines) => appendFile(staged(id), lines.map((line) => `${line}\n`).join("")),
    async prepare(id) {
      await sync(staged(id));
      await sync(folder);
    },
    async commit(id) {
      // The staged file is gone if an earlier attempt, or a zombie, has committed it.
      await rename(staged(id), committed(id)).catch(unlessMissing);
      if (!(await stat(committed(id)).catch(unlessMissing))) {
        throw new DataLossError(`${staged(id)} was prepared, and is gone. Put it back, or start over with --fresh.`);
      }
      await sync(folder);
    },
    async listPending() {
      // Every start calls this before the first write. A new folder is durable only once its parent is synced.
      const first = await mkdir(folder, { recursive: true });
      for (let made = folder; first && made.startsWith(first); made = dirname(made)) await sync(dirname(made));
      return (await readdir(folder)).flatMap((name) => /^\.(\w+)\.staged$/.exec(name)?.[1] ?? []);
    },
    abort: (id) => rm(staged(id), { force: true }),
  });
}

async function sync(path: string): Promise<void> {
  const handle = await open(path);
  await handle.sync().finally(() => handle.close());
}

function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== "ENOENT") throw error;
}
