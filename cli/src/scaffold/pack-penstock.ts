import { exec } from "node:child_process";
import { cp, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { FatalError } from "penstock";

const manifestPath = createRequire(import.meta.url).resolve("penstock/package.json");

/** The folder of the Penstock that is running. */
export const PENSTOCK_ROOT = dirname(manifestPath);

export interface Manifest {
  readonly version: string;
  readonly files: readonly string[];
  readonly devDependencies: Readonly<Record<string, string>>;
}

export const readManifest = async (): Promise<Manifest> => JSON.parse(await readFile(manifestPath, "utf8")) as Manifest;

/**
 * A tarball of the running Penstock. A link to its folder would not do: that may be in a cache or on this machine alone,
 * and npm would try to build it.
 */
export async function packPenstock(manifest: Manifest): Promise<Buffer> {
  const staging = await mkdtemp(join(tmpdir(), "penstock-pack-"));
  try {
    for (const path of [...manifest.files, "LICENSE", "README.md"]) {
      await cp(join(PENSTOCK_ROOT, path), join(staging, path), { recursive: true });
    }
    const built = { ...manifest, scripts: undefined, workspaces: undefined };
    await writeFile(join(staging, "package.json"), JSON.stringify(built, null, 2));
    await promisify(exec)("npm pack --loglevel error --pack-destination .", { cwd: staging }).catch((error: Error) => {
      throw new FatalError(`penstock new needs npm, to put a copy of Penstock in the package. ${error.message}`);
    });
    return await readFile(join(staging, `penstock-${manifest.version}.tgz`));
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}
