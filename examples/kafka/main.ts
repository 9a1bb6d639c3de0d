// `npm run example:kafka`: starts a broker, and runs three jobs on it. The second is stopped part-way and resumed.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import kafkajs from "kafkajs";
import { startKafka } from "penstock/testing/services";
import { countByHour, loadFlights, printTotals } from "./jobs.js";

const folder = mkdtempSync(join(tmpdir(), "penstock-example-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
process.on("SIGINT", () => process.exit(130));

console.log("Starting Kafka. The first time, it has to be downloaded.");
const kafka = await startKafka().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
try {
  const { brokers } = kafka;
  const admin = new kafkajs.Kafka({ brokers, connectionTimeout: 10_000, logLevel: kafkajs.logLevel.NOTHING }).admin();
  await admin.connect();
  const topics = ["departures", "departures-by-hour"].map((topic) => ({ topic, numPartitions: 4 }));
  await admin.createTopics({ topics, waitForLeaders: false }).finally(() => admin.disconnect());

  const loaded = await loadFlights(brokers).run({ state: join(folder, "load") });
  console.log(`Wrote ${loaded.recordsOut} flights to the topic "departures".`);

  const state = join(folder, "count");
  const slow = countByHour(brokers, 2000).start({ state, parallelism: 2 });
  while (slow.progress().recordsIn < 4000) await Promise.race([sleep(50), slow.result]);
  console.log(`Stopped counting after ${(await slow.stop()).recordsIn} of them.`);
  const rest = await countByHour(brokers).run({ state, parallelism: 3 });
  console.log(`Resumed at another parallelism, and counted the other ${rest.recordsIn}.`);

  await printTotals(brokers).run({ state: join(folder, "print") });
} finally {
  await kafka.stop();
}
