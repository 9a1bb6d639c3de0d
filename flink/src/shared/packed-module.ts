// A user's compiled module as it lies in a bundle, whose place on a worker is not known before it is unpacked.
import { readFile } from "node:fs/promises";
import { join, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type { CompiledModule } from "penstock/internal";

export const MODULE_FILE = "module.json";

/** In the module's code, these stand for the bundle's directory, as a URL and as a path. */
export const BUNDLE_URL = "penstock-bundle-url:";
export const BUNDLE_PATH = "penstock-bundle-path:";

export async function readModule(bundle: string): Promise<CompiledModule> {
  const module = JSON.parse(await readFile(join(bundle, MODULE_FILE), "utf8")) as CompiledModule;
  const inString = (text: string) => (): string => JSON.stringify(text).slice(1, -1);
  const code = module.code
    .replaceAll(BUNDLE_URL, inString(`${pathToFileURL(bundle).href}/`))
    .replaceAll(BUNDLE_PATH, inString(bundle + sep));
  return { ...module, code };
}
