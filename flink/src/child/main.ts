// The entry point of a Node child. Its arguments are the JVM's socket and the directory of the bundle.
import { connect } from "node:net";
import { Worker } from "node:worker_threads";
import { FrameDecoder, type Frame } from "../wire/frame.js";
import { JavaSide, type Hosted } from "./java-side.js";
import { load } from "./load.js";

/** The system closes standard input however the JVM ends. A thread watches it, since the job's code may never yield. */
const WATCHDOG = `
const die = () => process.kill(process.pid, "SIGKILL");
new (require("node:net").Socket)({ fd: 0, readable: true, writable: false }).on("close", die).on("error", die).resume();`;

const [address = "", bundle = ""] = process.argv.slice(2);
const socket = connect(address);
const java = new JavaSide(socket, bundle);
const decoder = new FrameDecoder();
const early: Frame[] = [];
let hosted: Hosted | undefined;

const fail = (error: unknown): void => (hosted ? hosted.fail(error) : java.sendFailure(error));

function receive(frame: Frame): void {
  if (frame.type === "start") start(frame).catch(fail);
  else if (frame.type === "close") void close();
  else if (hosted) hosted.receive(frame);
  else early.push(frame);
}

async function start({ parts }: Frame): Promise<void> {
  const texts = parts.map((part) => Buffer.from(part).toString());
  const settings = new Map(texts.flatMap((name, index) => (index % 2 === 0 ? [[name, texts[index + 1] ?? ""]] : [])));
  hosted = await load(settings, java);
  for (const frame of early.splice(0)) hosted.receive(frame);
}

async function close(): Promise<void> {
  await hosted?.close().catch(() => {});
  process.stdout.write("", () => process.stderr.write("", () => process.exit(0)));
}

new Worker(WATCHDOG, { eval: true, execArgv: [] }).unref();
socket.on("data", (chunk) => decoder.push(chunk).forEach(receive));
socket.on("error", () => process.exit(1)).on("close", () => process.exit(1));
// An error in a promise that nobody reads may be a write that failed, so no later checkpoint may complete.
process.on("uncaughtException", fail);
