import { join } from "node:path";
import { Job, type JobHandle, type RunOptions, type Sink } from "penstock";
import { startKafka } from "penstock/testing/services";
import { onTestFinished, vi } from "vitest";
import { useService } from "../../../services/test/use-service.js";
import { scratch } from "../directories.js";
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

/** Keeps what it is given in `into`. */
export const collector = <T>(into: T[]): Sink<T> => ({
  guarantee: "at-least-once",
  createWriter: () => ({ write: (records) => records.forEach((each) => into.push(each)), prepareCommit: () => [] }),
});

/** Starts jobs in this thread, each of which resumes the one before. An error ends a job, unless `restart` is given. */
export function jobStarter() {
  const state = join(scratch(), "state");
  return (build: (job: Job) => unknown, options: RunOptions = {}): JobHandle => {
    const job = new Job({ name: "kafka", state, checkpointInterval: "50ms", restart: { strategy: "none" } });
    build(job);
    const handle = job.start(options);
    handle.result.catch(() => {});
    onTestFinished(() =>
      handle.stop().then(
        () => {},
        () => {},
      ),
    );
    return handle;
  };
}

/** What jobs in this thread log from now on. */
export function captureLog(): () => string {
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  return () => write.mock.calls.map(([text]) => String(text)).join("");
}

/** Fails at once, and with the job's error, if the job ends first. */
export async function until(job: JobHandle, holds: () => unknown): Promise<void> {
  let hasEnded = false;
  const end = () => void (hasEnded = true);
  job.result.then(end, end);
  await vi.waitUntil(async () => hasEnded || (await holds()), { timeout: 50_000, interval: 20 });
  if (hasEnded && !(await holds())) throw new Error(`The job ended first: ${JSON.stringify(await job.result)}`);
}
