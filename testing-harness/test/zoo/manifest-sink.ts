// A table format in small: writers add data files, and a global committer makes them visible with one manifest.
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import type { GlobalCommitter, Sink } from "penstock";
import { sinkSuite, type TestRecord } from "penstock/testing";
import { fromLines, Shelf, shelfFixture, toLines } from "./shelf.js";
import { species } from "./species.js";

const BUGS = [
  ...["manifest-named-at-random", "only-the-filter-dedupes", "filter-drops-all"],
  ...["combine-counts-subtasks", "aborts-committed-files", "open-file-not-truncated"],
] as const;
type Has = (...bugs: (typeof BUGS)[number][]) => boolean;

/** A range of bytes. */
type Part = { file: string; from: number; to: number };

const partsIn = ({ committed }: Shelf): Part[] =>
  fs.readdirSync(committed()).flatMap((name) => JSON.parse(fs.readFileSync(committed(name), "utf8")));

function globalCommitter(shelf: Shelf, parallelism: number, has: Has): GlobalCommitter<Part, Part[]> {
  const isIn = ([part]: Part[]) => partsIn(shelf).some(({ file, from }) => file === part.file && from === part.from);
  return {
    combine: (parts) => parts.slice(0, has("combine-counts-subtasks") ? parallelism : undefined),
    filterRecoveredCommittables: (recovered) =>
      recovered.filter((parts) => !has("filter-drops-all") && (has("manifest-named-at-random") || !isIn(parts))),
    commit(manifests) {
      for (const parts of manifests) {
        const isRandom = has("manifest-named-at-random", "only-the-filter-dedupes");
        const unfinished = `${shelf.root}/${randomUUID()}`;
        fs.writeFileSync(unfinished, JSON.stringify(parts));
        fs.renameSync(unfinished, shelf.committed(isRandom ? randomUUID() : `${parts[0].file}-${parts[0].from}`));
      }
    },
  };
}

function manifestSink(shelf: Shelf, has: Has): Sink<TestRecord, Part, Part, Part[]> {
  return {
    guarantee: "exactly-once",
    createWriter({ attempt, subtask }, [restored]) {
      const resumed = has("open-file-not-truncated") ? restored : undefined;
      const file = resumed?.file ?? `${attempt}_${subtask}`;
      let [from, to] = [resumed?.to ?? 0, resumed?.to ?? 0];
      return {
        write(records) {
          fs.appendFileSync(shelf.staged(file), toLines(records));
          to = fs.statSync(shelf.staged(file)).size;
        },
        prepareCommit: () => (to > from ? [{ file, from, to: (from = to) }] : []),
        snapshotState: () => [{ file, from, to }],
      };
    },
    createGlobalCommitter: ({ parallelism }) => globalCommitter(shelf, parallelism, has),
    abortPending({ attempt }, restored) {
      const kept = has("aborts-committed-files") ? restored : [...restored, ...partsIn(shelf)];
      for (const name of shelf.pending())
        if (parseInt(name) < attempt && !kept.some(({ file }) => file === name)) shelf.discard(name);
    },
  };
}

export default species("manifest-sink", BUGS, (name, has) =>
  sinkSuite({
    name,
    patience: shelfFixture.patience,
    setUp: shelfFixture.setUp,
    createSink: (root) => manifestSink(new Shelf(root), has),
    readCommitted(root) {
      const shelf = new Shelf(root);
      const parts = partsIn(shelf).filter(({ file }) => fs.existsSync(shelf.staged(file)));
      return parts.flatMap(({ file, from, to }) =>
        fromLines(fs.readFileSync(shelf.staged(file)).toString("utf8", from, to)),
      );
    },
  }),
);
