// Decodes what a slot holds into changes, and stops the job at the last of them.
import { Job } from "penstock";
import { postgresCdcSource } from "penstock/postgres";

const [connection = "", slot, rows] = process.argv.slice(2);
let left = Number(rows);

const job = new Job({ name: "postgres-capture", parallelism: 1 });
job.source(postgresCdcSource({ connection, tables: ["orders"], slot, publication: "orders", snapshot: false })).sinkTo({
  guarantee: "at-least-once",
  createWriter: () => ({
    write(changes) {
      left -= changes.length;
      if (left === 0) process.kill(process.pid, "SIGTERM");
    },
    prepareCommit: () => [],
  }),
});
export default job;
