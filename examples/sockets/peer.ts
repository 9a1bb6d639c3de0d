// node --import tsx examples/sockets/peer.ts send|receive PORT
// `send` serves the lines of its standard input, and ends when all are acknowledged. `receive` prints what is committed.
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { startReceiver } from "./peers/receiver.js";
import { startSender } from "./peers/sender.js";

const MOST_HELD = 100_000;
const [role, port] = [process.argv[2], Number(process.argv[3])];

if (role === "receive" && port > 0) {
  await startReceiver((payload) => console.log(payload.toString()), port);
} else if (role === "send" && port > 0) {
  const sender = await startSender(port);
  for await (const line of createInterface(process.stdin)) {
    sender.send(line);
    while (sender.unacknowledged >= MOST_HELD) await sleep(50);
  }
  while (sender.unacknowledged > 0) await sleep(50);
  sender.close();
} else {
  console.error("Usage: peer.ts send|receive PORT");
  process.exitCode = 2;
}
