import { existsSync } from "node:fs";
import { chmod, mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

function cacheRoot(): string {
  const { PENSTOCK_CACHE, XDG_CACHE_HOME } = process.env;
  return resolve(PENSTOCK_CACHE || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "penstock"));
}

/**
 * Returns the cache's directory `name`, which `fill` makes on first use. It is filled under another name and then
 * renamed, so nobody sees half of it, and no lock can go stale. Of several that fill it at once, the first wins.
 */
export async function cachedDirectory(name: string, fill: (directory: string) => Promise<void>): Promise<string> {
  const root = cacheRoot();
  const directory = join(root, name);
  if (existsSync(directory)) return directory;

  await mkdir(root, { recursive: true });
  const draft = await mkdtemp(join(root, `.${name}-`));
  try {
    await fill(draft);
    await chmod(draft, 0o755);
    await rename(draft, directory);
  } catch (error) {
    await rm(draft, { recursive: true, force: true });
    if (!existsSync(directory)) throw error;
  }
  return directory;
}
