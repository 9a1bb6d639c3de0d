import type { ConnectorContext, GlobalCommitter } from "penstock";
import { manifestName } from "./part-name.js";
import type { SinkStorage, StagedFile } from "./sink-storage.js";

/** Stored as JSON, for other programs to read. */
interface Manifest {
  readonly version: 1;
  readonly checkpointId: number;
  /** Null while there is no event time, and after the end of the input. */
  readonly watermark: number | null;
  readonly files: readonly { readonly path: string; readonly bytes: number }[];
}

/** It runs after the committer, so a manifest never names a file that is not there yet. */
export function manifestCommitter(
  storage: Pick<SinkStorage, "put">,
  context: ConnectorContext,
): GlobalCommitter<StagedFile, Manifest> {
  return {
    combine: (files, { checkpointId, watermark }) => ({
      version: 1,
      checkpointId,
      watermark: Number.isFinite(watermark) ? watermark : null,
      files: files.map(({ name, bytes }) => ({ path: name, bytes })),
    }),
    async commit(manifests) {
      for (const each of manifests)
        await storage.put(manifestName(context, each.checkpointId), `${JSON.stringify(each)}\n`);
    },
    endOfInput: () => storage.put("_SUCCESS", ""),
  };
}
