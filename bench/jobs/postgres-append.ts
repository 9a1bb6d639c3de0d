import { fromSequence, Job } from "penstock";
import { postgresSink } from "penstock/postgres";
import { orderOf } from "../postgres-order.js";

const [connection = "", rows] = process.argv.slice(2);

const job = new Job({ name: "postgres-append", parallelism: 1 });
job
  .source(fromSequence({ from: 1, to: Number(rows) }))
  .map(orderOf)
  .sinkTo(postgresSink({ connection, table: "orders" }));
export default job;
