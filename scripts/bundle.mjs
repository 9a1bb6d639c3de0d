// Every thread of a job loads its modules anew, at about a millisecond each, so the published ones are few.
// Not with esbuild, which makes a `var` of each top-level `const`: V8 could then no longer fold the codecs' buffers.
import { readdirSync, rmSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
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
    external: (name) => !name.startsWith(".") && !isAbsolute(name),
  });
  const { output } = await build.write({ dir: "dist", chunkFileNames: "chunk-[name].js", comments: false });
  const written = new Set(output.map(({ fileName }) => join(fileName)));
  for (const name of compiled) if (!written.has(name)) rmSync(join("dist", name));
}
