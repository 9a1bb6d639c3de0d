import { FatalError } from "../base/errors.js";
import { DiskStorage } from "./disk-storage.js";
import type { Storage } from "./storage.js";

/** The S3 connector has the client, and only a job that needs it pays for loading it. */
const S3_MODULE: string = "penstock/internal/s3";

type S3Module = { S3StateStorage: new (url: string) => Omit<Storage, "locate"> };

/** Whether a location is an s3:// URL. Otherwise it is a directory. */
export function isOnS3(location: string): boolean {
  const scheme = /^([a-z][a-z\d+.-]*):\/\//i.exec(location)?.[1]?.toLowerCase();
  if (scheme === undefined || scheme === "s3") return scheme !== undefined;
  throw new FatalError(`State cannot be kept at a ${scheme}:// URL. Give a directory, or s3://bucket/prefix.`);
}

export function openStorage(location: string): Storage {
  if (!isOnS3(location)) return new DiskStorage(location);
  const url = `s3${location.slice(2).replace(/(?<=\w.*)\/+$/, "")}`;
  let opened: Promise<Omit<Storage, "locate">> | undefined;
  const s3 = (): Promise<Omit<Storage, "locate">> =>
    (opened ??= (import(S3_MODULE) as Promise<S3Module>).then(({ S3StateStorage }) => new S3StateStorage(url)));
  return {
    locate: (name) => (name ? `${url}/${name}` : url),
    list: async (folder) => (await s3()).list(folder),
    read: async (name) => (await s3()).read(name),
    create: async (name, bytes) => (await s3()).create(name, bytes),
    remove: async (name) => (await s3()).remove(name),
  };
}
