import { readFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { zipSync } from "fflate";
import { FatalError } from "penstock";
import type { CompiledModule } from "penstock/internal";
import { BUNDLE_PATH, BUNDLE_URL, MODULE_FILE } from "../shared/packed-module.js";
import { entryPointsIn, PENSTOCK, reachedFrom, S3_STATE } from "./own-files.js";
import { filesIn, manifestIn, packageOf, PackageTree } from "./packages.js";

const CHILD = "flink/dist/child/main.js";

/** Old syntax throughout, so that an old Node gets as far as saying that it is too old. */
const MAIN = `
var version = process.versions.node.split(".").map(Number);
if (version[0] * 1000 + version[1] < 20019) {
  console.error("Penstock needs Node 20.19 or later, and this is " + process.versions.node + ".");
  process.exit(1);
}
process.argv.push(__dirname);
import("./node_modules/penstock/${CHILD}");
`;

/** An import or a require of a file outside the compiled module. */
const EXTERNAL = /(?<=\bfrom |\bimport |\bimport\(|require\()"(?:file:\/\/|\/|[A-Z]:\\\\)(?:[^"\\]|\\.)*"/g;

/** An archive with the module, Penstock's runtime and every package that they need. A worker adds only Node. */
export function bundleOf(module: CompiledModule, { usesS3 }: { usesS3: boolean }): Uint8Array {
  refuseWhatCannotRun(module);
  const tree = new PackageTree();
  tree.add(PENSTOCK);
  const entries = [CHILD, ...(usesS3 ? entryPointsIn(`"${S3_STATE}"`) : [])];
  const code = module.code.replace(EXTERNAL, (literal) => {
    const { directory, path, isUrl } = locate(JSON.parse(literal) as string);
    if (directory === PENSTOCK) entries.push(path);
    const place = tree.add(directory) + path;
    return JSON.stringify(isUrl ? BUNDLE_URL + encodeURI(place) : BUNDLE_PATH + place);
  });
  const own = reachedFrom([...entries, ...entryPointsOfPackages(tree)]);
  tree.complete((directory) => (directory === PENSTOCK ? own.packages : undefined));

  const files = new Map<string, Uint8Array>([
    ["main.cjs", Buffer.from(MAIN)],
    [MODULE_FILE, Buffer.from(JSON.stringify({ ...module, code }))],
  ]);
  for (const { directory, place } of tree.placed) {
    for (const name of directory === PENSTOCK ? own.files : filesIn(directory))
      files.set(place + name, readFileSync(join(directory, name)));
  }
  return zipSync(Object.fromEntries(files), { level: 0 });
}

function locate(specifier: string): { directory: string; path: string; isUrl: boolean } {
  const isUrl = specifier.startsWith("file:");
  const file = isUrl ? fileURLToPath(specifier) : specifier;
  const [workspace = "", folder] = relative(PENSTOCK, file).split(sep);
  const isPenstocks = folder === "dist" && workspace !== "..";
  if (isPenstocks && workspace !== "core" && workspace !== "connectors")
    throw new FatalError("penstock/testing cannot run on Flink. Take its import out of the job.");
  const directory = isPenstocks ? PENSTOCK : packageOf(file);
  return { directory, path: relative(directory, file).split(sep).join("/"), isUrl };
}

/** A third party's connector may be built on one of Penstock's. */
function entryPointsOfPackages({ placed }: PackageTree): string[] {
  const others = new PackageTree();
  for (const { directory } of placed) if (directory !== PENSTOCK) others.add(directory);
  others.complete(() => undefined);
  return others.placed.flatMap(({ directory }) => {
    const { dependencies, peerDependencies } = manifestIn(directory);
    const scripts =
      "penstock" in { ...dependencies, ...peerDependencies } ? filesIn(directory, ["**/*.{js,mjs,cjs}"]) : [];
    const named = scripts.flatMap((name) => entryPointsIn(readFileSync(join(directory, name), "utf8")));
    // Its suite names the harness, which no job loads.
    return named.filter((file) => file.startsWith("connectors/"));
  });
}

function refuseWhatCannotRun({ path, code }: CompiledModule): void {
  if (!/\bworkerSplitReader\b/.test(code)) return;
  throw new FatalError(
    `${path} uses workerSplitReader, which cannot run on Flink: it compiles its module from a file of this machine.\n` +
      "Each reader has a process to itself there, so give the split reader directly.",
  );
}
