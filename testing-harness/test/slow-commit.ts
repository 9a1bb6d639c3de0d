// A correct sink whose first commit takes several times the fixture's patience, and shows its records one by one.
import { setTimeout as sleep } from "node:timers/promises";
import { sinkSuite, type TestRecord } from "penstock/testing";
import { writeFileSync, renameSync } from "node:fs";
import { Shelf, shelfFixture, toLines } from "./zoo/shelf.js";

let isFirst = true;

export default sinkSuite({
  ...shelfFixture,
  name: "slow commit",
  patience: "500ms",
  createSink(root) {
    const shelf = new Shelf(root);
    return {
      createWriter() {
        const held: TestRecord[] = [];
        return { write: (records) => void held.push(...records), prepareCommit: () => held.splice(0) };
      },
      createCommitter: () => ({
        async commit(records: TestRecord[]) {
          const pause = isFirst ? 2500 / records.length : 0;
          isFirst &&= records.length === 0;
          for (const record of records) {
            writeFileSync(shelf.staged(record.id), toLines([record]));
            renameSync(shelf.staged(record.id), shelf.committed(record.id));
            await sleep(pause);
          }
        },
      }),
    };
  },
});
