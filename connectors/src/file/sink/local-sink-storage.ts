import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { link, mkdir, open, readdir, stat, unlink, type FileHandle } from "node:fs/promises";
import { dirname, join } from "node:path";
import { DataLossError, FatalError } from "penstock";
import { displayPath, errorCode } from "../local-path.js";
import type { SinkStorage, StagingFile } from "./sink-storage.js";
import { explained } from "./write-errors.js";

/** A committable. It is part of the stored format. */
export interface StagedFile {
  /** The name that it is published under. */
  readonly name: string;
  readonly bytes: number;
}

const STAGED = /^\.(.+)\.staged$/;
const stagedPath = (directory: string, name: string): string => join(directory, `.${name}.staged`);

/** The only module of the sink that calls the file system. A file is staged under a hidden name beside its final one. */
export function localSinkStorage(directory: string): SinkStorage<StagedFile> {
  return {
    prepare: () => explained(directory, () => createDurably(directory)),
    create: (name) =>
      explained(directory, async () => stagingFile(directory, name, await open(stagedPath(directory, name), "wx"))),
    publish: (files) =>
      explained(directory, async () => {
        for (const file of files) await linkFinalName(directory, file);
        // The final names must be durable before the staged ones go, even if another process made them.
        await syncDirectory(directory);
        for (const { name } of files) await unlink(stagedPath(directory, name)).catch(unlessMissing);
      }),
    discard: (shouldGo) =>
      explained(directory, async () => {
        for (const entry of (await readdir(directory).catch(unlessMissing)) ?? []) {
          const name = STAGED.exec(entry)?.[1];
          if (name !== undefined && shouldGo(name)) await unlink(join(directory, entry)).catch(unlessMissing);
        }
      }),
  };
}

function stagingFile(directory: string, name: string, handle: FileHandle): StagingFile<StagedFile> {
  const path = stagedPath(directory, name);
  let bytes = 0;
  return {
    append: (content) =>
      explained(directory, async () => {
        for (let done = 0; done < content.length;) done += (await handle.write(content, done)).bytesWritten;
        bytes += content.length;
      }),
    seal: () =>
      explained(directory, async () => {
        await handle.sync();
        await handle.close();
        // Writes to a removed file succeed. Failing now, before a checkpoint promises the file, loses nothing.
        if ((await stat(path).catch(unlessMissing))?.size !== bytes) {
          throw new Error(`${displayPath(path)} was removed or changed while it was being written.`);
        }
        await syncDirectory(directory);
        return { name, bytes };
      }),
    async abandon() {
      // The next start discards the file if this cannot, and an error here would hide the one that led to it.
      await handle.close().catch(() => undefined);
      await unlink(path).catch(() => undefined);
    },
  };
}

/** `link` refuses a name that is taken, where `rename` would overwrite it. */
async function linkFinalName(directory: string, { name, bytes }: StagedFile): Promise<void> {
  const staged = stagedPath(directory, name);
  const final = join(directory, name);
  const size = (await stat(staged).catch(unlessMissing))?.size;
  if (size !== undefined && size !== bytes) {
    throw new DataLossError(
      `${displayPath(staged)} has ${size} bytes, but ${bytes} were written to it. ` +
        "Put it back as it was, or empty the output directory and start over with --fresh.",
    );
  }
  try {
    await link(staged, final);
  } catch (error) {
    if (errorCode(error) === "EEXIST") return checkSameContent(staged, final);
    unlessMissing(error);
    if (await stat(final).catch(unlessMissing)) return;
    throw new DataLossError(
      `${displayPath(final)} belongs to the last checkpoint, but both it and its hidden staged copy are gone. ` +
        "If you moved it, put it back for one run, or an empty file of that name. " +
        "Otherwise its records are lost: empty the output directory and start over with --fresh.",
    );
  }
}

async function checkSameContent(staged: string, final: string): Promise<void> {
  const [ours, theirs] = await Promise.all([staged, final].map((path) => stat(path).catch(unlessMissing)));
  if (!ours || ours.ino === theirs?.ino) return;
  // A copy of the directory has two files where there were two names of one.
  const [expected, found] = await Promise.all([staged, final].map((path) => digest(path).catch(unlessMissing)));
  if (expected === undefined || expected === found) return;
  throw new FatalError(
    `${displayPath(final)} exists with other content, and is never overwritten. Move it away, then run the job again.`,
  );
}

async function digest(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer);
  return hash.digest("hex");
}

/** It syncs every ancestor, for whoever created one may have crashed before doing so. */
async function createDurably(directory: string): Promise<void> {
  await mkdir(directory, { recursive: true });
  for (let path = directory; path !== dirname(path); path = dirname(path)) {
    await syncDirectory(dirname(path)).catch((error: unknown) => {
      // An ancestor that is closed to us, or read-only, got no new entry from us.
      if (!["EACCES", "EPERM", "EROFS"].includes(errorCode(error))) throw error;
    });
  }
}

async function syncDirectory(directory: string): Promise<void> {
  // Windows cannot sync a directory.
  if (process.platform === "win32") return;
  const handle = await open(directory);
  try {
    await handle.sync();
  } catch (error) {
    // This is how a file system says that it does not sync directories.
    if (errorCode(error) !== "EINVAL") throw error;
  } finally {
    await handle.close();
  }
}

function unlessMissing(error: unknown): undefined {
  if (errorCode(error) !== "ENOENT") throw error;
  return undefined;
}
