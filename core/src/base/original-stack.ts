// Node applies no source map to a module imported from a data URL, so stacks are translated here, on their way out.
import { SourceMap, type SourceMapPayload } from "node:module";

const maps = new Map<string, string>();

/** Returns the name that the compiled code must have in stack traces. */
export function registerSourceMap(id: string, sourceMap: string): string {
  maps.set(id, sourceMap);
  return `penstock-compiled-${id}`;
}

/** Points the frames of compiled code, in the error and its causes, at the files and lines that the user wrote. */
export function restoreStack<E>(error: E, depth = 0): E {
  if (!(error instanceof Error) || depth > 4) return error;
  restoreStack(error.cause, depth + 1);
  const stack = error.stack?.replace(/penstock-compiled-(\w+):(\d+):(\d+)/g, (frame, id: string, line, column) => {
    const payload = maps.get(id);
    const entry = payload && new SourceMap(JSON.parse(payload) as SourceMapPayload).findEntry(line - 1, column - 1);
    if (!entry || !("originalSource" in entry) || !entry.originalSource) return frame;
    return `/${entry.originalSource}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
  });
  if (stack !== error.stack) Reflect.set(error, "stack", stack);
  return error;
}
