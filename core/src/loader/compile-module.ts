// Compiling once, ahead of the threads, spares each of them a loader thread and a compiler of its own, and makes the
// result the same whatever "type" the nearest package.json has.
import type { Loader, Message, Metafile, OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from "esbuild";
import { readFile, stat } from "node:fs/promises";
import { createRequire, isBuiltin } from "node:module";
import { dirname, extname, isAbsolute, parse, relative, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { FatalError } from "../base/errors.js";
import { findCompiled, keepCompiled, type Ingredients } from "./compile-cache.js";
import type { CompiledModule } from "./compiled-module.js";

const SCRIPT = /\.[cm]?[jt]s$/;
const TYPESCRIPT = /\.[cm]?tsx?$/;

/** Bundles a .ts, .mts, .js or .mjs file with the local files it imports. Packages stay where they are installed. */
export async function compileModule(file: string | URL): Promise<CompiledModule> {
  const path = file instanceof URL || file.startsWith("file:") ? fileURLToPath(file) : resolve(file);
  const entry = await locate(path);
  return findCompiled(entry) ?? compile(entry);
}

async function compile(entry: string): Promise<CompiledModule> {
  const began = Date.now();
  const { build } = await import("esbuild");
  const self = JSON.stringify(pathToFileURL(entry).href);
  try {
    const { outputFiles, metafile } = await build({
      entryPoints: [entry],
      absWorkingDir: dirname(entry),
      bundle: true,
      write: false,
      metafile: true,
      platform: "node",
      format: "esm",
      target: `node${process.versions.node}`,
      conditions: [],
      logLevel: "silent",
      // Nothing is written there, but paths in the source map are relative to it.
      outdir: parse(entry).root,
      sourcemap: "external",
      sourcesContent: false,
      define: { "import.meta": "__meta", __dirname: "__meta.dirname", __filename: "__meta.filename" },
      banner: {
        js: `import { createRequire as __require_from } from "node:module"; var require = __require_from(${self});`,
      },
      plugins: [keepPlaces],
    });
    const output = (ending: string): string => outputFiles.find((each) => each.path.endsWith(ending))?.text ?? "";
    const module = { path: entry, code: output(".js"), sourceMap: output(".map") };
    keepCompiled(module, ingredientsOf(metafile, entry), began);
    return module;
  } catch (error) {
    if (!(error instanceof Error && "errors" in error)) throw error;
    throw new FatalError(
      (error.errors as Message[])
        .slice(0, 5)
        .map((each) => explain(each, dirname(entry)))
        .join("\n"),
    );
  }
}

function ingredientsOf({ inputs, outputs }: Metafile, entry: string): Ingredients {
  const imported = Object.values(outputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  return {
    bundled: [entry, ...Object.keys(inputs).map((path) => resolve(dirname(entry), path))],
    external: imported.map((path) => (path.startsWith("file:") ? fileURLToPath(path) : path)).filter(isAbsolute),
  };
}

/** TypeScript names a sibling by its compiled name, so "reader.js" may mean "reader.ts". */
async function locate(path: string): Promise<string> {
  for (const candidate of [path, path.replace(/\.(m?)js$/, ".$1ts")]) {
    if (!(await stat(candidate).catch(() => undefined))?.isFile()) continue;
    if (SCRIPT.test(candidate)) return candidate;
    throw new FatalError(`${path} is not a script. Give a .ts, .mts, .js or .mjs file.`);
  }
  throw new FatalError(`There is no file at ${path}. Check the path.`);
}

function explain({ text, location }: Message, base: string): string {
  if (!location) return text;
  return `${relative(".", resolve(base, location.file))}:${location.line}:${location.column + 1}: ${text}`;
}

/** Keeps packages outside the bundle, and gives each bundled file the `import.meta` of its own place. */
const keepPlaces: Plugin = {
  name: "keep-places",
  setup(build) {
    build.onResolve({ filter: /^[^.]/ }, (args) => resolvePackage(build, args));
    build.onLoad({ filter: SCRIPT }, async ({ path }) => {
      const source = await readFile(path, "utf8");
      if (!/import\.meta|__dirname|__filename/.test(source)) return undefined;
      const meta = JSON.stringify({ url: pathToFileURL(path).href, dirname: dirname(path), filename: path });
      // On the first line, so that line numbers stay true.
      const contents = `const __meta = ${meta};${source.replace(/^\uFEFF?#!/, "//")}`;
      return { contents, loader: extname(path).slice(-2) as Loader };
    });
  },
};

async function resolvePackage(build: PluginBuild, args: OnResolveArgs): Promise<OnResolveResult | undefined> {
  const { path, kind, importer, resolveDir } = args;
  if (args.pluginData || kind === "entry-point" || isAbsolute(path) || isBuiltin(path)) return undefined;
  const external = (found: string): OnResolveResult => ({
    path: kind.startsWith("require") ? found : pathToFileURL(found).href,
    external: true,
  });
  // The job gets the Penstock that runs it, wherever the file lies.
  if (/^penstock($|\/)/.test(path)) {
    try {
      return external(createRequire(import.meta.url).resolve(path));
    } catch {
      return { errors: [{ text: `Penstock has no module "${path}".` }] };
    }
  }
  if (path.startsWith("file:")) return { path: fileURLToPath(path) };
  const found = await build.resolve(path, { kind, importer, resolveDir, pluginData: true });
  const isRunnable = found.errors.length === 0 && !found.external && !TYPESCRIPT.test(found.path);
  return isRunnable && !found.path.endsWith(".json") ? external(found.path) : undefined;
}
