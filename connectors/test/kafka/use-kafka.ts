import { startKafka } from "penstock/testing/services";
import { useService } from "../../../services/test/use-service.js";
import { Outsider } from "./outsider.js";

type Running = { brokers: string[]; stop(): Promise<void> };

/** A broker for the calling file, and a client of it. PENSTOCK_TEST_BROKER names one that is up already, to save its start. */
export function useKafka() {
  const given = process.env.PENSTOCK_TEST_BROKER;
  return useCluster<Running>(given ? async () => ({ brokers: [given], stop: async () => {} }) : startKafka);
}

export type TestKafka = ReturnType<typeof useKafka>;

export function useCluster<Kafka extends Running>(start: () => Promise<Kafka>) {
  const service = useService(async () => {
    const cluster = await start();
    const outsider = new Outsider({ brokers: cluster.brokers });
    return { cluster, outsider, stop: () => outsider.close().finally(cluster.stop) };
  });
  return {
    get cluster() {
      return service().cluster;
    },
    get brokers() {
      return service().cluster.brokers;
    },
    get outsider() {
      return service().outsider;
    },
  };
}
