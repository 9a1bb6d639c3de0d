import { readFileSync } from "node:fs";
import { join } from "node:path";
import { alternate, grouped, median, ratioAtMost, type Finding, type Part, type Setup } from "../part.js";
import type { Program } from "../runner.js";
import { createTopic, fillTopic, intoTopic, withBroker } from "../topics.js";
import { compare } from "./against-flink.js";

const LEAST_RATIO = 2;
const INTERVAL = "100ms";
/** Of load, of which the first half warms the engine up and does not count. */
const SECONDS_PER_MONTH = 0.05;

/** `etl` from one topic of four partitions to another, in transactions: its throughput, and then its latency. */
export const kafka: Part = (setup) =>
  withBroker(async (broker) => {
    const { runner, months, runs, input } = setup;
    const { folder, records } = input(months);
    const flights = await fillTopic(runner, broker, { folder, records });
    const [theirs, ours] = await alternate(
      runs,
      () => intoTopic(runner, broker, (topic) => runner.flink("kafka", [broker, flights, topic])),
      () => intoTopic(runner, broker, (topic) => runner.job("kafka", [broker, flights, topic], { recordsIn: records })),
    );
    const lowerPeak = records / Math.max(median(theirs, "jobSeconds"), median(ours, "seconds"));
    const throughput = compare("kafka", { records, leastRatio: LEAST_RATIO }, ours, theirs);
    return [...throughput, await latency(setup, broker, Math.round(lowerPeak / 2))];
  });

async function latency({ runner, months, runs }: Setup, broker: string, rate: number): Promise<Finding> {
  const seconds = Math.ceil(months * SECONDS_PER_MONTH);
  const under = (engine: (args: string[]) => Program | Promise<Program>) => async (): Promise<{ p99: number }> => {
    const [cwd, args] = [runner.folder("latency"), [broker, await createTopic(broker), await createTopic(broker)]];
    const probe = [...args, rate, seconds, join(cwd, "p99")];
    await runner.during(await engine(args), cwd, () => runner.job("latency-probe", probe, { status: "stopped" }));
    return { p99: Number(readFileSync(join(cwd, "p99"), "utf8")) };
  };
  const both = await alternate(
    runs,
    under((args) => runner.flinkProgram("kafka-live", args, INTERVAL)),
    under((args) => runner.jobProgram("kafka", [...args, "live"], { flags: ["--checkpoint-interval", INTERVAL] })),
  );
  const [flink = 0, ours = 0] = both.map((each) => median(each, "p99"));
  return {
    what: "kafka: p99 from append to visible, of Flink's",
    figures: `${grouped(ours)} ms, Flink ${grouped(flink)} ms, at ${grouped(rate)} records a second`,
    ...ratioAtMost(ours / flink, 1),
  };
}
