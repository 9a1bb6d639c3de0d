// `npm run example:hybrid`: reads January from files, and then follows a topic while February's flights are written to it.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fromCollection, Job } from "penstock";
import { json } from "penstock/formats";
import { kafkaSink } from "penstock/kafka";
import { withBroker } from "../kafka/with-broker.js";
import { countByDay, type Flight } from "./job.js";

const [IN_FILES, HOUR] = [26_483, 3_600_000];

await withBroker({ departures: 1 }, async (brokers, folder) => {
  /** One flight an hour. */
  async function publish(day: string): Promise<void> {
    const flights = Array.from({ length: 24 }, (_, hour) => ({
      origin: "EWR",
      scheduled: Date.parse(day) + hour * HOUR,
    }));
    const job = new Job({ name: "publish", state: join(folder, day) });
    const timestamp = ({ scheduled }: Flight): number => scheduled;
    job.source(fromCollection(flights)).sinkTo(kafkaSink({ brokers, topic: "departures", value: json(), timestamp }));
    await job.run();
  }

  // The topic reaches back into the time of the files, and this day must not be counted twice.
  await publish("2013-01-30");
  const counting = countByDay(brokers).start({ state: join(folder, "count") });
  const untilRead = async (records: number): Promise<void> => {
    while (counting.progress().recordsIn < records) await Promise.race([sleep(50), counting.result]);
  };
  await untilRead(IN_FILES);
  for (const day of ["2013-02-02", "2013-02-03", "2013-02-04"]) await publish(day);
  await untilRead(IN_FILES + 3 * 24);
  const { recordsIn } = await counting.stop({ drain: true });
  console.log(`Counted ${IN_FILES} flights from files, and ${recordsIn - IN_FILES} from Kafka.`);
});
