// The entry point of a thread that runs one subtask.
import { parentPort, workerData, type MessagePort } from "node:worker_threads";
import { toPortable } from "../../base/portable-error.js";
import { Plan } from "../../graph/plan.js";
import { systemClock } from "../../time/clock.js";
import { importGraph } from "../import-graph.js";
import type { FromSubtask, ToPeer, ToSubtask } from "../messages.js";
import { Subtask } from "../subtask/subtask.js";
import type { SubtaskWorkerData } from "./workers.js";

/**
 * Smaller buffers are copied. Once a thread has given one away, V8 checks every access to every typed array in it, which
 * slows the codecs by about a tenth.
 */
const LEAST_BYTES_TO_TRANSFER = 8 * 1024 * 1024;

const { module, index, peers } = workerData as SubtaskWorkerData;
const coordinator = parentPort as MessagePort;

function toCoordinator(message: FromSubtask): void {
  if (message.type === "failed") coordinator.postMessage({ type: "failed", error: toPortable(message.error) });
  // The thread is terminated once it has closed, and what it has printed must be out by then.
  else if (message.type === "closed")
    process.stdout.write("", () => process.stderr.write("", () => coordinator.postMessage(message)));
  else coordinator.postMessage(message, message.type === "snapshot" ? stateBuffersOf(message) : []);
}

function stateBuffersOf({ snapshot }: FromSubtask & { type: "snapshot" }): ArrayBuffer[] {
  return [...snapshot.snapshots.values()].flatMap((each) => toTransfer(each.type === "keyed" && each.segment?.bytes));
}

function toTransfer(bytes: unknown): ArrayBuffer[] {
  return bytes instanceof Uint8Array && bytes.length >= LEAST_BYTES_TO_TRANSFER ? [bytes.buffer as ArrayBuffer] : [];
}

function toPeer(peer: number, message: ToPeer): void {
  const batch = message.type === "parcel" && message.parcel.type === "batch" ? message.parcel.batch : undefined;
  if (peer === index) subtask.receiveFromPeer(message);
  else peers[peer]?.postMessage(message, toTransfer(batch));
}

const subtask = new Subtask(new Plan(await importGraph(module)), index, systemClock, { toCoordinator, toPeer });
coordinator.on("message", (message: ToSubtask) => subtask.receive(message));
for (const port of peers) port?.on("message", (message: ToPeer) => subtask.receiveFromPeer(message));
// An error in a promise that nobody reads may be a write that failed, so no later checkpoint may complete.
process.on("uncaughtException", subtask.fail);
