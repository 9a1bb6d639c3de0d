// penstock run window-job.ts -- BROKERS INPUT OUTPUT. RATE slows it down, and with DIE it is killed before a commit.
import { Job, sum, tumbling, type Sink } from "penstock";
import { json } from "penstock/formats";
import { kafkaSink, kafkaSource, type KafkaRecord } from "penstock/kafka";

type Sale = { shop: string; amount: number };

const [addresses = "", input = "", topic = ""] = process.argv.slice(2);
const brokers = addresses.split(",");
const { RATE, DIE } = process.env;

const sink = kafkaSink<[string, number, number]>({ brokers, topic, value: json(), key: ([shop]) => shop });
const dying: Sink<[string, number, number]> = {
  ...sink,
  async createCommitter(context) {
    const committer = await sink.createCommitter!(context);
    let commits = 0;
    // The first may be of the restored checkpoint.
    return { commit: (all) => (++commits === 2 ? void process.kill(process.pid, "SIGKILL") : committer.commit(all)) };
  },
};

const job = new Job({ name: "sales", checkpointInterval: "200ms" });
job
  .source(kafkaSource({ brokers, topics: [input], value: json<Sale>(), stopAt: "latest" }), {
    watermarks: { maxDrift: "2s" },
    recordsPerSecond: RATE ? Number(RATE) : undefined,
  })
  .keyBy(({ value }) => value!.shop)
  .window(tumbling("1s"))
  .aggregate(sum(({ value }: KafkaRecord<Sale>) => value!.amount))
  .map(({ key, window, value }): [string, number, number] => [key, window.start, value])
  .sinkTo(DIE ? dying : sink);
export default job;
