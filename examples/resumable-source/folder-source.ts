import { createReadStream } from "node:fs";
import { readdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { defineSource, type Source } from "penstock";

/** The lines of every file in a folder. A file is a partition, and a position is a byte offset in it. */
export function folderSource(folder: string): Source<string> {
  return defineSource<string, { id: string }, number>({
    boundedness: "bounded",
    target: resolve(folder),
    discover: async () => (await readdir(folder)).map((name) => ({ id: name })),
    async *read(file, position = 0) {
      let rest = Buffer.alloc(0);
      for await (const chunk of createReadStream(join(folder, file.id), { start: position })) {
        // A chunk may end in mid-line, and that line waits for the next chunk.
        const bytes = Buffer.concat([rest, chunk]);
        const end = bytes.lastIndexOf("\n") + 1;
        rest = bytes.subarray(end);
        position += end;
        yield { records: bytes.toString("utf8", 0, end).split("\n").slice(0, -1), position };
      }
      if (rest.length > 0) yield { records: [rest.toString()], position: position + rest.length };
    },
  });
}
