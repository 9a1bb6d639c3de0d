// Makes the fixtures of a new format version: node --import tsx core/test/stored-format/make.ts core/test/stored-format/v2
// Those of a released version are never made again, for they stand for what users have on their disks.
import { mkdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { FatalError } from "../../src/index.js";
import { SAVED_BEFORE, superviseJob } from "./job.js";

const [folder] = process.argv.slice(2);
if (!folder) throw new Error("Give a folder that is not there yet.");
mkdirSync(folder);

const crash = new FatalError("The commit is left pending.");
let isSaved = false;
const job = superviseJob(
  join(folder, "state"),
  { parallelism: 2 },
  {
    async beforeBatch(batch) {
      if (batch !== SAVED_BEFORE) return;
      renameSync(await job.savepoint(folder), join(folder, "savepoint"));
      isSaved = true;
    },
    commit() {
      if (isSaved) throw crash;
    },
  },
);
await job.run().catch((error) => {
  if (error !== crash) throw error;
});
