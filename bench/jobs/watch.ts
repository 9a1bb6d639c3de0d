// penstock run watch.ts -- FOLDER FILES SECONDS REPORT
// Once it has read every file, it notes for some seconds how long each checkpoint takes, and then stops.
import { writeFileSync } from "node:fs";
import { Job } from "penstock";
import { fileSource } from "penstock/file";
import { lines } from "penstock/formats";
import { nowhere } from "./sequence.js";

const [path = "", files, seconds, report = ""] = process.argv.slice(2);
const source = fileSource({ path, format: lines(), watch: "1s" });

const job = new Job({ name: "watch", parallelism: 1, checkpointInterval: "100ms" });
job
  .source({
    ...source,
    async createEnumerator(context, restored) {
      const inner = await source.createEnumerator(context, restored);
      const durations: number[] = [];
      let [left, began, until] = [Number(files), 0, Infinity];
      return {
        addSplitsBack: (splits) => inner.addSplitsBack(splits),
        addReader: (subtask) => inner.addReader?.(subtask),
        handleSplitRequest: (subtask) => inner.handleSplitRequest?.(subtask),
        handleSplitFinished(split) {
          if (--left === 0) until = performance.now() + Number(seconds) * 1000;
          return inner.handleSplitFinished?.(split);
        },
        snapshotState(checkpoint) {
          began = performance.now();
          return inner.snapshotState(checkpoint);
        },
        notifyCheckpointComplete() {
          if (left === 0) durations.push(performance.now() - began);
          if (performance.now() < until) return;
          until = Infinity;
          writeFileSync(report, JSON.stringify(durations));
          process.kill(process.pid, "SIGTERM");
        },
      };
    },
  })
  .sinkTo(nowhere);
export default job;
