import { readFileSync, realpathSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { zipSync } from "fflate";
import { FatalError } from "penstock";
import type { CompiledModule } from "penstock/internal";
import { BUNDLE_PATH, BUNDLE_URL, MODULE_FILE } from "../shared/packed-module.js";
import { filesIn, manifestIn, packageOf, PackageTree } from "./packages.js";

export const PENSTOCK = realpathSync(fileURLToPath(new URL("../../..", import.meta.url)));

/** Connectors with large clients, which go along only if something names them. */
const OPTIONAL_CONNECTORS = ["kafka", "postgres", "s3"];
/** Only the penstock command uses these. */
const NOT_FOR_WORKERS = ["esbuild", "commander", "fflate"];

/** Old syntax throughout, so that an old Node gets as far as saying that it is too old. */
const MAIN = `
var version = process.versions.node.split(".").map(Number);
if (version[0] * 1000 + version[1] < 20019) {
  console.error("Penstock needs Node 20.19 or later, and this is " + process.versions.node + ".");
  process.exit(1);
}
process.argv.push(__dirname);
import("./node_modules/penstock/flink/dist/child/main.js");
`;

/** An import or a require of a file outside the compiled module. */
const EXTERNAL = /(?<=\bfrom |\bimport |\bimport\(|require\()"(?:file:\/\/|\/|[A-Z]:\\\\)(?:[^"\\]|\\.)*"/g;

/** An archive with the module, Penstock's runtime and every package that they need. A worker adds only Node. */
export function bundleOf(module: CompiledModule, { usesS3 }: { usesS3: boolean }): Uint8Array {
  refuseWhatCannotRun(module);
  const tree = new PackageTree();
  tree.add(PENSTOCK);
  const code = module.code.replace(EXTERNAL, (literal) => relocate(JSON.parse(literal) as string, tree));
  const files = new Map<string, Uint8Array>([
    ["main.cjs", Buffer.from(MAIN)],
    [MODULE_FILE, Buffer.from(JSON.stringify({ ...module, code }))],
  ]);

  // Another package may be the one that imports a connector.
  const ofOthers = new PackageTree();
  for (const { directory } of tree.placed) ofOthers.add(directory);
  ofOthers.complete((directory) => (directory === PENSTOCK ? [] : undefined));
  const users = ofOthers.placed.filter(({ directory }) => directory !== PENSTOCK && usesPenstock(directory));
  const importing = [code, ...users.map(({ directory }) => textOf(directory, filesIn(directory)))].join();
  const unused = OPTIONAL_CONNECTORS.filter(
    (name) => !new RegExp(`(penstock|connectors/dist)/${name}\\b`).test(importing) && !(name === "s3" && usesS3),
  );

  const excluded = [...unused.map((name) => `!connectors/dist/${name}/**`), "!flink/dist/submit/**"];
  const own = filesIn(PENSTOCK, ["package.json", "{core,connectors,flink}/dist/**", ...excluded]);
  const text = textOf(PENSTOCK, own);
  const needed = Object.keys(manifestIn(PENSTOCK).dependencies ?? {}).filter(
    (name) => !NOT_FOR_WORKERS.includes(name) && (text.includes(`"${name}"`) || text.includes(`"${name}/`)),
  );
  tree.complete((directory) => (directory === PENSTOCK ? needed : undefined));
  for (const { directory, place } of tree.placed) {
    for (const name of directory === PENSTOCK ? own : filesIn(directory))
      files.set(place + name, readFileSync(join(directory, name)));
  }
  return zipSync(Object.fromEntries(files), { level: 0 });
}

function relocate(specifier: string, tree: PackageTree): string {
  const isUrl = specifier.startsWith("file:");
  const file = isUrl ? fileURLToPath(specifier) : specifier;
  const inPenstock = relative(PENSTOCK, file).split(sep);
  const isPenstocks = inPenstock[1] === "dist";
  if (isPenstocks && !["core", "connectors"].includes(inPenstock[0] as string))
    throw new FatalError("penstock/testing cannot run on Flink. Take its import out of the job.");
  const directory = isPenstocks ? PENSTOCK : packageOf(file);
  const path = tree.add(directory) + relative(directory, file).split(sep).join("/");
  return JSON.stringify(isUrl ? BUNDLE_URL + encodeURI(path) : BUNDLE_PATH + path);
}

function usesPenstock(directory: string): boolean {
  const { dependencies, peerDependencies } = manifestIn(directory);
  return "penstock" in { ...dependencies, ...peerDependencies };
}

function textOf(directory: string, names: readonly string[]): string {
  const scripts = names.filter((name) => /\.[cm]?js$/.test(name));
  return scripts.map((name) => readFileSync(join(directory, name), "utf8")).join();
}

function refuseWhatCannotRun({ path, code }: CompiledModule): void {
  if (!/\bworkerSplitReader\b/.test(code)) return;
  throw new FatalError(
    `${path} uses workerSplitReader, which cannot run on Flink: it compiles its module from a file of this machine.\n` +
      "Each reader has a process to itself there, so give the split reader directly.",
  );
}
