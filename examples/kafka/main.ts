// `npm run example:kafka`: starts a broker, and runs three jobs on it. The second is stopped part-way and resumed.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { countByHour, loadFlights, printTotals } from "./jobs.js";
import { withBroker } from "./with-broker.js";

await withBroker({ departures: 4, "departures-by-hour": 4 }, async (brokers, folder) => {
  const loaded = await loadFlights(brokers).run({ state: join(folder, "load") });
  console.log(`Wrote ${loaded.recordsOut} flights to the topic "departures".`);

  const state = join(folder, "count");
  const slow = countByHour(brokers, 2000).start({ state, parallelism: 2 });
  while (slow.progress().recordsIn < 4000) await Promise.race([sleep(50), slow.result]);
  console.log(`Stopped counting after ${(await slow.stop()).recordsIn} of them.`);
  const rest = await countByHour(brokers).run({ state, parallelism: 3 });
  console.log(`Resumed at another parallelism, and counted the other ${rest.recordsIn}.`);

  await printTotals(brokers).run({ state: join(folder, "print") });
});
