import { createSplit, fileIsGone, takeStamp, type FileSplit } from "./file-split.js";
import type { FoundFile } from "./find-files.js";
import { isGzip } from "./gunzip.js";
import type { SourceSettings } from "./source-settings.js";

export function wholeFile({ path, size, version }: FoundFile): FileSplit {
  return createSplit(path, { size, version });
}

/**
 * Cuts large files into ranges, but only while readers would otherwise have nothing to do: ranges give up the order of
 * a file, and fewer edits of it can be resumed.
 */
export async function planRanges(
  settings: SourceSettings<unknown>,
  files: readonly FoundFile[],
  readers: number,
): Promise<FileSplit[]> {
  if (files.length >= readers) return files.map(wholeFile);
  const share = files.reduce((sum, { size }) => sum + size, 0) / readers;
  const splits: FileSplit[] = [];
  for (const file of files) {
    const count = Math.min(Math.round(file.size / share), Math.floor(file.size / settings.minRangeBytes));
    const mayCut = count > 1 && !files.some(({ path }) => path.startsWith(`${file.path}/`));
    splits.push(...(mayCut ? await cut(settings, file, count) : [wholeFile(file)]));
  }
  return splits;
}

async function cut(
  { storage, format }: SourceSettings<unknown>,
  found: FoundFile,
  count: number,
): Promise<FileSplit[]> {
  if (!format.findRecordStart) return [wholeFile(found)];
  const file = await storage.open(found.path);
  if (!file) throw fileIsGone(storage.display(found.path), false);
  try {
    if (await isGzip(file)) return [wholeFile(found)];
    const stamp = await takeStamp(file);
    const starts = [0];
    for (let index = 1; index < count; index++) {
      const start = await format.findRecordStart(file, Math.floor((file.size * index) / count));
      if (start < file.size && !starts.includes(start)) starts.push(start);
    }
    return starts.map((start, part) => createSplit(found.path, stamp, part, start, starts[part + 1]));
  } finally {
    await file.close();
  }
}
