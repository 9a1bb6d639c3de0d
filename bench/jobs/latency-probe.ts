// penstock run latency-probe.ts -- BROKER INPUT_TOPIC OUTPUT_TOPIC RATE SECONDS REPORT
// Appends flights that are stamped with the clock to one topic, and notes how old each is when another job has committed
// its leg to the other. The load begins once a first flight has come through.
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { defineSource, Job } from "penstock";
import { json } from "penstock/formats";
import { kafkaSink, kafkaSource } from "penstock/kafka";
import type { Flight } from "../flight.js";
import { nowhere } from "./sequence.js";

const [broker = "", input = "", output = "", rate, seconds, report = ""] = process.argv.slice(2);
const [brokers, total] = [[broker], Number(rate) * Number(seconds)];
const TICK_MS = 5;

const ages = new Uint32Array(total - (total >> 1));
let arrived = 0;

function flight(id: number, scheduled: number): Flight {
  const route = { origin: "EWR", dest: "IAH", delay: 0, distance: 1400 };
  return { id, scheduled, carrier: "UA", flight: 1545, tailnum: "N14228", ...route };
}

const load = defineSource({
  boundedness: "unbounded",
  discover: () => [{ id: "load" }],
  async *read() {
    yield { records: [flight(-1, 0)], position: 0 };
    while (arrived === 0) await sleep(TICK_MS);
    for (let began = Date.now(), next = 0; next < total; await sleep(TICK_MS)) {
      const now = Date.now();
      const length = Math.min(total, Math.floor(((now - began) / 1000) * Number(rate))) - next;
      yield { records: Array.from({ length }, () => flight(next++, now)), position: next };
    }
  },
});

function arrive({ id, left }: { id: number; left: number }): void {
  if (id >= total >> 1) ages[id - (total >> 1)] = Date.now() - left;
  if (arrived++ < total) return;
  writeFileSync(report, String(ages.sort()[Math.floor(ages.length * 0.99)]));
  process.kill(process.pid, "SIGTERM");
}

const job = new Job({ name: "latency-probe", parallelism: 1, checkpointInterval: "1s" });
job.source(load).sinkTo(kafkaSink({ brokers, topic: input, value: json(), guarantee: "at-least-once" }));
job
  .source(kafkaSource({ brokers, topics: [output], value: json<{ id: number; left: number }>() }))
  .map(({ value }) => value && arrive(value))
  .sinkTo(nowhere);
export default job;
