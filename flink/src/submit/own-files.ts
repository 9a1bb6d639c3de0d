// The part of Penstock that a job needs. Connectors have large clients, which go along only if something imports them.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, posix } from "node:path";

const MANIFEST = realpathSync(createRequire(import.meta.url).resolve("penstock/package.json"));
export const PENSTOCK = dirname(MANIFEST);

/** The runtime names it, and loads it only for state on S3. */
export const S3_STATE = "penstock/internal/s3";
/** The runtime names it, and loads it only to compile. */
const COMPILER = "esbuild";

const { exports, dependencies } = JSON.parse(readFileSync(MANIFEST, "utf8")) as {
  exports: Record<string, { default?: string }>;
  dependencies: Record<string, string>;
};

/** The files of the entry points, such as "penstock/kafka", that a text names. */
export function entryPointsIn(text: string): string[] {
  const subpaths = [...text.matchAll(/["']penstock((?:\/[\w-]+)*)["']/g)].map(([, subpath]) => `.${subpath}`);
  return subpaths.flatMap((subpath) => exports[subpath]?.default?.slice("./".length) ?? []);
}

/** Those files, all of Penstock's that they lead to, and the packages that any of them names. */
export function reachedFrom(entries: readonly string[]): { files: string[]; packages: string[] } {
  const [files, packages] = [new Set(entries), new Set<string>()];
  for (const file of files) {
    const text = readFileSync(join(PENSTOCK, file), "utf8").replaceAll(`"${S3_STATE}"`, "");
    for (const entry of entryPointsIn(text)) files.add(entry);
    for (const [, path = ""] of text.matchAll(/"(\.\.?\/[\w./-]+\.js)"/g)) {
      const sibling = posix.join(posix.dirname(file), path);
      if (existsSync(join(PENSTOCK, sibling))) files.add(sibling);
    }
    for (const name of Object.keys(dependencies)) {
      if (name !== COMPILER && (text.includes(`"${name}"`) || text.includes(`"${name}/`))) packages.add(name);
    }
  }
  return { files: ["package.json", ...files], packages: [...packages] };
}
