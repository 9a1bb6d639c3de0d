import { randomUUID } from "node:crypto";

/** A user's module with its local imports, as JavaScript that any thread can import. */
export interface CompiledModule {
  readonly path: string;
  readonly code: string;
}

/** Evaluates the module anew, and returns its default export. */
export async function importDefault({ code }: CompiledModule): Promise<unknown> {
  process.setSourceMapsEnabled(true);
  // A data URL leaves no file behind when the process is killed. Node caches by URL, hence the random line.
  const url = `data:text/javascript;base64,${Buffer.from(`${code}\n// ${randomUUID()}`).toString("base64")}`;
  try {
    const { default: exported } = (await import(url)) as { default?: { __esModule?: boolean; default?: unknown } };
    return exported?.__esModule ? exported.default : exported;
  } catch (error) {
    if (error instanceof Error) {
      const shorten = (text: string): string => text.replace(/data:text\/javascript;base64,[\w+/=]+/g, "the job");
      Object.assign(error, { stack: shorten(error.stack ?? "") });
      if (error.message.includes("data:text/")) error.message = shorten(error.message);
    }
    throw error;
  }
}
