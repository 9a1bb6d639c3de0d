// Compiled modules are kept between runs, which spares a start the compiler. The cache is only ever a short cut: an entry
// that is stale or damaged is ignored, and so is a folder that cannot be written.
import { createHash, randomUUID } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { CompiledModule } from "./compiled-module.js";

/** What a compilation read: the files that it bundled, and those of packages that it found and left outside. */
export interface Ingredients {
  readonly bundled: readonly string[];
  readonly external: readonly string[];
}

interface Entry {
  readonly module: CompiledModule;
  readonly compiler: string;
  /** Each path that could change the result, with its stamp. */
  readonly stamps: readonly (readonly [path: string, stamp: string])[];
}

const OWN_FILE = fileURLToPath(import.meta.url);
const COMPILER = `${process.version} ${OWN_FILE}`;
/** A file this new may have changed during the compilation, or may change again within one tick of its file system's clock. */
const SETTLED_AFTER_MS = 2000;
/** These say how the files below them are compiled, and where their imports lead. */
const SETTINGS = ["tsconfig.json", "jsconfig.json", "package.json"];
/** An import without its ending, or with that of the compiled file, may come to mean another of these. */
const ENDINGS = [".ts", ".tsx", ".mts", ".cts", ".js", ".jsx", ".mjs", ".cjs", ".json"];

export function findCompiled(path: string): CompiledModule | undefined {
  try {
    const { module, compiler, stamps } = JSON.parse(readFileSync(placeOf(path), "utf8")) as Entry;
    const isTrue = compiler === COMPILER && stamps.every(([each, stamp]) => stampOf(each).text === stamp);
    return isTrue && module.path === path ? module : undefined;
  } catch {
    return undefined;
  }
}

/** `began` is when the compilation did, in epoch milliseconds. */
export function keepCompiled(module: CompiledModule, ingredients: Ingredients, began: number): void {
  let draft: string | undefined;
  try {
    const found = [...pathsBehind(ingredients)].map((path) => ({ path, ...stampOf(path) }));
    if (found.some(({ changed }) => changed > began - SETTLED_AFTER_MS)) return;
    const entry: Entry = { module, compiler: COMPILER, stamps: found.map(({ path, text }) => [path, text]) };
    const place = placeOf(module.path);
    // A job's text may hold secrets.
    mkdirSync(dirname(place), { recursive: true, mode: 0o700 });
    writeFileSync((draft = `${place}.${randomUUID()}`), JSON.stringify(entry), { mode: 0o600 });
    renameSync(draft, place);
  } catch {
    if (draft) removeIfPossible(draft);
  }
}

function removeIfPossible(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {
    // Then it could not be made either.
  }
}

/** There are 256 places, which bounds the cache. Two modules with the same place take it from each other. */
function placeOf(path: string): string {
  const { PENSTOCK_CACHE, XDG_CACHE_HOME } = process.env;
  const root = PENSTOCK_CACHE || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "penstock");
  return join(root, "jobs", `${createHash("sha256").update(path).digest("hex").slice(0, 2)}.json`);
}

function stampOf(path: string): { text: string; changed: number } {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return { text: "", changed: 0 };
  return { text: `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`, changed: stats.ctimeMs };
}

/** Also paths at which there is nothing, for a file that appears there may count. */
function pathsBehind({ bundled, external }: Ingredients): Set<string> {
  const paths = new Set([OWN_FILE, ...bundled, ...external]);
  for (const file of bundled) {
    const stem = file.replace(/\.\w+$/, "");
    for (const ending of ENDINGS) paths.add(stem + ending).add(stem.replace(/[\\/]index$/, "") + ending);
    for (const folder of foldersAbove(file)) {
      // Installing a package changes its `node_modules`.
      for (const name of [...SETTINGS, "node_modules"]) paths.add(join(folder, name));
      addBaseConfigs(join(folder, "tsconfig.json"), paths);
    }
  }
  for (const folder of external.flatMap(foldersAbove)) paths.add(join(folder, "package.json"));
  return paths;
}

const foldersAbove = (path: string): string[] =>
  path === dirname(path) ? [] : [dirname(path), ...foldersAbove(dirname(path))];

/** Throws if one cannot be found, and then nothing is kept. */
function addBaseConfigs(config: string, paths: Set<string>): void {
  if (stampOf(config).text === "") return;
  const [, bases = ""] = /"extends"\s*:\s*(\[[^\]]*\]|"[^"]*")/.exec(readFileSync(config, "utf8")) ?? [];
  for (const [, base = ""] of bases.matchAll(/"([^"]*)"/g)) {
    const path = createRequire(config).resolve(base);
    if (paths.has(path)) continue;
    paths.add(path);
    addBaseConfigs(path, paths);
  }
}
