import { FatalError, Job, type Sink, type Source } from "penstock";
import { GRAPH, importDefault, Plan, type Graph } from "penstock/internal";
import type { Hosted, JavaSide } from "../child/java-side.js";
import { readModule } from "../shared/packed-module.js";
import { GuestCoordinator, type GuestSetup } from "./guest-coordinator.js";
import { ReaderScript } from "./reader-script.js";
import { SinkHost } from "./sink-host.js";
import { scripted, SourceHost } from "./source-host.js";

const OPTION = "option.";

/** The runtime wants every stream to end in a sink. The records have gone to Flink by then. */
const NOWHERE: Sink<null> = {
  guarantee: "exactly-once",
  createWriter: () => ({ write() {}, prepareCommit: () => [] }),
};

/** One connector, as a job of one task: a subtask of it if `peer` is given, and otherwise its coordinator. */
export async function loadGuest(
  settings: ReadonlyMap<string, string>,
  java: JavaSide,
  peer: number | undefined,
): Promise<Hosted> {
  const setup = Object.fromEntries(settings) as unknown as GuestSetup;
  const connector = await findConnector(settings, setup.mode, java.bundle);
  const script = new ReaderScript();
  const plan = new Plan(
    setup.mode === "source"
      ? sourceGraph(scripted(connector as Source<unknown>, script), settings.get("hasWatermarks") === "true")
      : sinkGraph(connector as Sink<unknown>),
  );
  if (peer === undefined) return new GuestCoordinator(java, plan, setup);
  return setup.mode === "source" ? new SourceHost(java, plan, peer, script) : new SinkHost(java, plan, peer);
}

async function findConnector(settings: ReadonlyMap<string, string>, mode: string, bundle: string): Promise<unknown> {
  const [module, name] = [await readModule(bundle), settings.get("export") as string];
  const exports = { ...((await importDefault(module)) as Record<string, unknown> | undefined) };
  if (!Object.hasOwn(exports, name)) {
    const known = Object.keys(exports).join(", ") || "nothing";
    throw new FatalError(`The default export of ${module.path} has no "${name}". It has: ${known}.`);
  }
  const options = [...settings].flatMap(([key, value]) =>
    key.startsWith(OPTION) ? [[key.slice(OPTION.length), value]] : [],
  );
  const exported = exports[name];
  const connector: unknown = typeof exported === "function" ? await exported(Object.fromEntries(options)) : exported;
  if ((mode === "source" ? "createReader" : "createWriter") in Object(connector)) return connector;
  throw new FatalError(`"${name}" of ${module.path} is used as a ${mode}, and is none, nor a function that makes one.`);
}

function sourceGraph(source: Source<null>, hasWatermarks: boolean): Graph {
  const job = new Job({ name: "source" });
  // Flink generates the watermarks. The strategy only tells the connector that there are some.
  job.source(source, hasWatermarks ? { watermarks: { generator: () => ({ onEvent() {} }) } } : {}).sinkTo(NOWHERE);
  return (job as unknown as { [GRAPH]: Graph })[GRAPH];
}

function sinkGraph(sink: Sink<unknown>): Graph {
  const node = { type: "sink", kind: "sink", signature: sink.target, sink, inputs: [] } as const;
  return { name: "sink", maxParallelism: 1, options: {}, nodes: [node] };
}
