import { isAbsolute, relative, sep } from "node:path";

/** A path as messages show it: relative, if it is below the working directory. */
export function displayPath(path: string): string {
  const short = relative(process.cwd(), path);
  return short === "" || short.split(sep)[0] === ".." || isAbsolute(short) ? path : short;
}

/** The code of a failed system call, such as "ENOENT", or "" for any other error. */
export function errorCode(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "";
}

export function unlessMissing(error: unknown): undefined {
  if (errorCode(error) !== "ENOENT") throw error;
  return undefined;
}
