import { FatalError } from "../base/errors.js";
import { DiskStorage } from "./disk-storage.js";
import type { Storage } from "./storage.js";

export const schemeOf = (location: string): string | undefined => /^([a-z][a-z\d+.-]*):\/\//i.exec(location)?.[1];

export function openStorage(location: string): Storage {
  const scheme = schemeOf(location);
  if (scheme) throw new FatalError(`State cannot be kept at a ${scheme}:// URL. Give a directory.`);
  return new DiskStorage(location);
}
