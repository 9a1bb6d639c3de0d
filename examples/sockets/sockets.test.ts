import { spawnSync } from "node:child_process";
import { expect, it } from "vitest";
import { expectSuccess } from "../../cli/test/support/expectations.js";
import { createSandbox, inRepository, linesOf } from "../../cli/test/support/sandbox.js";
import { freePort } from "../../services/src/ports.js";

const needNetcat = ({ skip }) =>
  skip(!process.env.CI && spawnSync("nc", ["-h"]).error !== undefined, "Install netcat: apt install netcat-openbsd.");

const shouting = (protocol: string) => `
  import { Job } from "penstock";
  import { text } from "penstock/formats";
  import { socketSink, socketSource } from "penstock/socket";

  const [from, to] = process.argv.slice(2).map((port) => ({ port: Number(port), protocol: "${protocol}", codec: text() }));
  const job = new Job({ name: "shout", checkpointInterval: "100ms" });
  job.source(socketSource(from), { recordsPerSecond: 500 }).map((line) => line.toUpperCase()).sinkTo(socketSink(to));
  export default job;
`;

it("counts words from netcat in windows", async (test) => {
  needNetcat(test);
  const [sandbox, port] = [createSandbox(), `${await freePort()}`];
  const job = sandbox.start(["run", inRepository("examples/sockets/word-count.ts"), "--", port, "0.5"]);
  await job.until("it listened", () => job.stderr.includes(`Listening on 127.0.0.1:${port}`));
  sandbox.spawn("nc", ["127.0.0.1", port]).child.stdin.write("To be, or not to be\n");
  const counts = () => linesOf(job.stdout).map((line) => JSON.parse(line));
  const total = (word: string) => counts().reduce((sum, each) => sum + (each.word === word ? each.count : 0), 0);
  await job.until("a window had ended", () => total("be") >= 2 && total("to") >= 2 && total("or") + total("not") >= 2);
  expectSuccess(await job.signal("SIGTERM"));
  expect(["to", "be", "or", "not"].map(total)).toEqual([2, 2, 1, 1]);
});

it("reads from one listening netcat and writes to another", async (test) => {
  needNetcat(test);
  const [sandbox, from, to] = [
    createSandbox({ "job.ts": shouting("lines") }),
    `${await freePort()}`,
    `${await freePort()}`,
  ];
  sandbox.spawn("nc", ["-l", "127.0.0.1", from]).child.stdin.write("né\nb\n");
  const listener = sandbox.spawn("nc", ["-l", "127.0.0.1", to]);
  const job = sandbox.start(["run", "job.ts", "--", from, to]);
  await job.until("both lines had come", () => listener.stdout.endsWith("B\n"));
  expect(listener.stdout).toBe("NÉ\nB\n");
});

it("passes each line once from the sender to the receiver, across a kill", async () => {
  const [sandbox, from, to] = [
    createSandbox({ "job.ts": shouting("resumable") }),
    `${await freePort()}`,
    `${await freePort()}`,
  ];
  const peer = (...args: string[]) =>
    sandbox.spawn(process.execPath, ["--import", "tsx", "examples/sockets/peer.ts", ...args], {
      cwd: inRepository("."),
    });
  const [sender, receiver, all] = [
    peer("send", from),
    peer("receive", to),
    Array.from({ length: 1000 }, (_, index) => `line ${index}\n`).join(""),
  ];
  sender.child.stdin.end(all);
  const first = sandbox.start(["run", "job.ts", "--", from, to]);
  await first.until("lines had come", () => receiver.stdout !== "");
  await first.signal("SIGKILL");
  const second = sandbox.start(["run", "job.ts", "--", from, to]);
  await second.until("the sender had ended", () => sender.hasEnded && receiver.stdout.endsWith("999\n"));
  expect(receiver.stdout).toBe(all.toUpperCase());
});
