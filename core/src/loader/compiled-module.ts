import { createHash, randomUUID } from "node:crypto";
import { registerSourceMap, restoreStack } from "../base/original-stack.js";

/** A user's module with its local imports, as JavaScript that any thread can import. */
export interface CompiledModule {
  readonly path: string;
  readonly code: string;
  /** Its sources are paths from the root of the file system. */
  readonly sourceMap: string;
}

/** Evaluates the module anew, and returns its default export. */
export async function importDefault({ path, code, sourceMap }: CompiledModule): Promise<unknown> {
  const name = registerSourceMap(createHash("sha256").update(sourceMap).digest("hex").slice(0, 12), sourceMap);
  // A data URL needs no writable folder, and leaves nothing behind in a crash. Node caches by URL, hence the random line.
  const text = `${code}\n// ${randomUUID()}\n//# sourceURL=${name}\n`;
  const url = `data:text/javascript;base64,${Buffer.from(text).toString("base64")}`;
  try {
    const { default: exported } = (await import(url)) as { default?: { __esModule?: boolean; default?: unknown } };
    return exported?.__esModule ? exported.default : exported;
  } catch (error) {
    if (error instanceof Error && error.stack?.includes(url)) {
      Object.assign(error, { message: error.message.replaceAll(url, path), stack: error.stack.replaceAll(url, path) });
    }
    throw restoreStack(error);
  }
}
