// Every thread of a job loads its modules anew, at about a millisecond each, so the published ones are few.
// Not with esbuild, which makes a `var` of each top-level `const`: V8 could then no longer fold the codecs' buffers.
import { createHash } from "node:crypto";
import { readdirSync, rmSync } from "node:fs";
import { basename, isAbsolute, join, relative } from "node:path";
import { rolldown } from "rolldown";

/**
 * Replaces the modules in dist/ by the given entries and the chunks that they share. Chunks lie in dist/ itself, and so
 * do the entries of threads, for code finds those beside itself.
 */
export async function bundle(entries) {
  const nameOf = (entry) => (entry.endsWith("-thread") ? basename(entry) : entry);
  const compiled = readdirSync("dist", { recursive: true }).filter((name) => name.endsWith(".js"));
  const build = await rolldown({
    input: Object.fromEntries(entries.map((entry) => [nameOf(entry), `./dist/${entry}.js`])),
    platform: "node",
    preserveEntrySignatures: "allow-extension",
    external: (name) => !name.startsWith(".") && !isAbsolute(name),
  });
  const { output } = await build.write({
    dir: "dist",
    chunkFileNames: "chunk-[name].js",
    comments: false,
    codeSplitting: { groups: [{ name: sharedChunkOf, includeDependenciesRecursively: false }] },
  });
  const written = new Set(output.map(({ fileName }) => join(fileName)));
  for (const name of compiled) if (!written.has(name)) rmSync(join("dist", name));
}

/** Modules that the same entries load at their start are one chunk. Left alone, each lazy import would cut it further. */
function sharedChunkOf(id, context) {
  const importers = new Set([id]);
  for (const each of importers) for (const next of context.getModuleInfo(each)?.importers ?? []) importers.add(next);
  const entries = [...importers].filter((each) => context.getModuleInfo(each)?.isEntry);
  const names = entries.map((each) => relative("dist", each));
  return entries.length > 1 ? `shared-${hashOf(names.sort().join())}` : null;
}

const hashOf = (text) => createHash("sha256").update(text).digest("hex").slice(0, 6);
