import { createSourceReader, SequentialFetcherManager } from "penstock";
import type { CheckpointInfo, SourceOutput, SourceReader, SourceReaderContext } from "penstock";
import type { Change } from "../change.js";
import { CursorReader } from "../scan/cursor-reader.js";
import type { Owner, Session } from "../session.js";
import { checkCapture, type CaptureSettings } from "./capture-plan.js";
import type { CdcSplit, SnapshotChunk, StreamTail } from "./cdc-splits.js";
import { parseLsn } from "./lsn.js";
import { Overlap } from "./overlap.js";
import { ReplicationStream } from "./replication-stream.js";
import { emitRun, type Run } from "./run.js";
import { readSnapshotChunk, type SnapshotPage } from "./snapshot-cursor.js";

type Element = SnapshotPage | Run;

export function createCdcReader(
  settings: CaptureSettings,
  context: SourceReaderContext<CdcSplit>,
): SourceReader<Change, CdcSplit> {
  let stream: ReplicationStream | undefined;

  async function* readStream(session: Session, tail: StreamTail, owner: Owner): AsyncGenerator<Run[]> {
    await checkCapture(session, tail);
    stream = await ReplicationStream.open(session, settings.connection, owner, tail);
    try {
      const overlap = new Overlap(session, tail, stream.parser.partial);
      for (;;) {
        const runs = await stream.next();
        await overlap.remove(runs);
        yield runs;
      }
    } finally {
      await stream.close();
    }
  }

  const cursors = new CursorReader<Element, CdcSplit>(settings.connection, context, (session, split, owner) =>
    split.kind === "chunk" ? readSnapshotChunk(session, split, owner, settings) : readStream(session, split, owner),
  );
  /** These are the positions that the checkpoint holds. The reader is further on by now, and a crash would undo that. */
  const notifyCheckpointComplete = (_: CheckpointInfo, splits: readonly CdcSplit[]): void => {
    for (const split of splits) if (split.kind === "tail") stream?.acknowledge(parseLsn(split.lsn));
  };
  return createSourceReader<Element, Change, CdcSplit>(context, {
    fetchers: new SequentialFetcherManager(() => Object.assign(cursors, { notifyCheckpointComplete })),
    emit: (element, output, split) =>
      "page" in element
        ? emitPage(element, output, split as SnapshotChunk)
        : emitRun(element, output, split as StreamTail),
    hasMore: (element) => ("page" in element ? element.page.hasMore : element.next < element.changes.length),
  });
}

function emitPage({ page, view }: SnapshotPage, output: SourceOutput<Change>, chunk: SnapshotChunk): void {
  const { table, time, views } = chunk;
  if (views.at(-1) !== view) {
    // One that gave no row before a restart covers no key.
    if (JSON.stringify(views.at(-1)?.after) === JSON.stringify(view.after)) views.pop();
    views.push(view);
  }
  page.emit(output, chunk, (after) => output.collect({ table, op: "snapshot", before: null, after }, time));
}
