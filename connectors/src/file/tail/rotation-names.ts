import { basename, dirname, extname } from "node:path";

const SUFFIX = /^[._-](\d[\d._T-]*|old|bak)$/;

/** Whether `path` is a name that rotation gives to `origin`: for app.log, such as app.log.1 or app-2013-07-31.log. */
export function isRotationOf(path: string, origin: string): boolean {
  if (dirname(path) !== dirname(origin)) return false;
  const [name, whole, extension] = [basename(path), basename(origin), extname(origin)];
  if (name.startsWith(whole)) return SUFFIX.test(name.slice(whole.length));
  const stem = basename(origin, extension);
  return name.startsWith(stem) && name.endsWith(extension) && SUFFIX.test(basename(name, extension).slice(stem.length));
}

/** The names of which `path` could be a rotation, shortest first. */
export function possibleOrigins(path: string): string[] {
  const first = path.length - basename(path).length;
  const cuts = [...path.matchAll(/[._-]/g)].map(({ index }) => index).filter((index) => index > first);
  const names = cuts.flatMap((cut) => [path.slice(0, cut), path.slice(0, cut) + extname(path)]);
  return names.filter((origin) => isRotationOf(path, origin));
}
