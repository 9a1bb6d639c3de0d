// The entry point of a thread that runs one SplitReader.
import { parentPort, workerData } from "node:worker_threads";
import type { SubtaskContext } from "../../base/connector.js";
import { FatalError } from "../../base/errors.js";
import { createLogger } from "../../base/log.js";
import { MetricSet } from "../../base/metrics.js";
import { toPortable } from "../../base/portable-error.js";
import { importDefault } from "../../loader/compiled-module.js";
import type { SourceSplit } from "../source.js";
import type { SplitReader } from "../split-reader.js";
import { OPTIONAL_HOOKS } from "./protocol.js";
import type { FromSplitReaderWorker, SplitReaderWorkerData, ToSplitReaderWorker } from "./protocol.js";

const { module, options, context: identity } = workerData as SplitReaderWorkerData;
const send = (message: FromSplitReaderWorker): void => parentPort?.postMessage(message);

const attempt = new AbortController();
const metrics = new MetricSet();
const log = createLogger((entry) => send({ type: "log", entry }));
const context: SubtaskContext = { ...identity, signal: attempt.signal, log, metrics: metrics.metrics };

let reader: SplitReader<unknown, SourceSplit>;
let wakeUp = new AbortController();

async function call({ method, args }: ToSplitReaderWorker & { type: "call" }): Promise<unknown> {
  if (method === "fetch") return reader.fetch((wakeUp = new AbortController()).signal);
  if (method !== "open") {
    await (reader[method] as ((...args: unknown[]) => unknown) | undefined)?.(...args);
    return undefined;
  }
  const create = await importDefault(module);
  if (typeof create !== "function") {
    throw new FatalError(`${module.path} must export by default a function: (context, options) => SplitReader.`);
  }
  reader = (await create(context, options)) as typeof reader;
  return OPTIONAL_HOOKS.filter((hook) => reader[hook] !== undefined);
}

parentPort?.on("message", (message: ToSplitReaderWorker) => {
  if (message.type === "abort") return attempt.abort();
  if (message.type === "wake-up") return wakeUp.abort();
  call(message)
    .then((value) => send({ type: "returned", value, metrics: metrics.read() }))
    .catch((error: unknown) => send({ type: "threw", error: toPortable(error) }));
});
