// Keeps pgbench's tables in one database equal to those in another: FROM_URL=… TO_URL=… penstock run job.ts
import { Job } from "penstock";
import { postgresCdcSource, postgresChangeSink } from "penstock/postgres";
import { pace } from "../job-arguments.js";

const { FROM_URL = "", TO_URL = "" } = process.env;
const tables = ["pgbench_accounts", "pgbench_branches", "pgbench_history", "pgbench_tellers"];

const job = new Job({ name: "mirror" });
job
  .source(postgresCdcSource({ connection: FROM_URL, tables }), pace)
  .sinkTo(postgresChangeSink({ connection: TO_URL, tables }));
export default job;
