// penstock run word-count.ts -- [PORT] [SECONDS], and then: nc 127.0.0.1 9999
import { count, Job, tumbling } from "penstock";
import { text } from "penstock/formats";
import { socketSource } from "penstock/socket";

const [port = 9999, seconds = 5] = process.argv.slice(2).map(Number);

const job = new Job({ name: "word-count" });
job
  .source(socketSource({ port, listen: true, protocol: "lines", codec: text() }))
  .flatMap((line) => line.toLowerCase().match(/[\p{L}\p{N}']+/gu) ?? [])
  .keyBy((word) => word)
  .window(tumbling(seconds * 1000, { time: "processing" }))
  .aggregate(count())
  .map(({ key, value }) => ({ word: key, count: value }))
  .print();
export default job;
