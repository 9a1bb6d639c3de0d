import type { Readable, Writable } from "node:stream";
import { MessageChannel, Worker, type MessagePort } from "node:worker_threads";
import { codeOf, FatalError } from "../../base/errors.js";
import { fromPortable, type PortableError } from "../../base/portable-error.js";
import type { CompiledModule } from "../../loader/compiled-module.js";
import { threadOptions } from "../../loader/thread-options.js";
import type { Executor, FromSubtask } from "../messages.js";

/** Half of V8's default, which saves about 18 MB in each thread. Node's --max-semi-space-size overrides it. */
const YOUNG_GENERATION_MB = 24;

export interface SubtaskWorkerData {
  readonly module: CompiledModule;
  readonly index: number;
  /** By subtask, with a gap for its own. */
  readonly peers: (MessagePort | undefined)[];
}

/** A worker thread for each subtask, new at each attempt. Records go from one to another directly. */
export function workerExecutor(module: CompiledModule): Executor {
  return (parallelism, receive) => {
    const ports = Array.from({ length: parallelism }, () => new Array<MessagePort | undefined>(parallelism));
    for (const [a, own] of ports.entries()) {
      for (const [b, other] of ports.slice(0, a).entries()) ({ port1: own[b], port2: other[a] } = new MessageChannel());
    }
    const workers = ports.map((peers, index) => {
      const worker = new Worker(new URL("./subtask-thread.js", import.meta.url), {
        ...threadOptions({ module, index, peers } satisfies SubtaskWorkerData),
        resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
        transferList: peers.filter((port) => port !== undefined),
      });
      const fail = (error: unknown): void => receive(index, { type: "failed", error });
      worker.on("message", (message: FromSubtask) => {
        if (message.type === "failed") fail(fromPortable(message.error as PortableError));
        else receive(index, message);
      });
      worker.on("error", (error) => fail(codeOf(error) === "ERR_WORKER_OUT_OF_MEMORY" ? outOfMemory(index) : error));
      worker.on("exit", (code) => {
        fail(new Error(`The thread of subtask ${index} exited with code ${code}.`));
        receive(index, { type: "closed" });
      });
      return worker;
    });
    return {
      send: (index, message) => workers[index]?.postMessage(message),
      async terminate() {
        await Promise.all(workers.map((worker) => worker.terminate()));
        for (const { stdout, stderr } of workers) {
          passOnTheRest(stdout, process.stdout);
          passOnTheRest(stderr, process.stderr);
        }
      },
    };
  };
}

/** Behind a slow reader, what a thread printed waits in a stream of its own, where later output would overtake it. */
function passOnTheRest(printed: Readable, destination: Writable): void {
  printed.unpipe(destination);
  for (let chunk: unknown; (chunk = printed.read()) !== null;) destination.write(chunk);
}

const outOfMemory = (subtask: number): FatalError =>
  new FatalError(
    `Subtask ${subtask} ran out of memory.\n` +
      "Raise --parallelism, keep less state, or raise the limit with NODE_OPTIONS=--max-old-space-size=<MB>.",
  );
