import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { fromCollection } from "penstock";
import { json, text } from "penstock/formats";
import { socketSink, socketSource } from "penstock/socket";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { freePort } from "../../../services/src/ports.js";
import { asText, numbered } from "../directories.js";
import { captureLog, collector, jobStarter, until } from "../running-jobs.js";

const protocol = "lines";

async function listen(port: number, onConnection: (socket: Socket) => void) {
  const server = createServer((socket) => onConnection(socket.on("error", () => {})));
  await once(server.listen(port, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return server;
}

const dial = (port: number) =>
  vi.waitFor(async () => {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    onTestFinished(() => void socket.destroy());
    await once(socket, "connect");
    return socket;
  }, 20_000);

function reading(options: object, sourceOptions = {}, sink = collector) {
  const [records, bad] = [[], []];
  const job = jobStarter()((job) => {
    const stream = job.source(socketSource({ protocol, codec: json(), ...options }), sourceOptions);
    stream.sinkTo(sink(records));
    stream.badRecords().sinkTo(collector(bad));
  });
  return { job, records, bad };
}

describe("a lines source", () => {
  it("joins what is split inside a character, and names the lines that are bad", async () => {
    const port = await freePort();
    const { job, records, bad } = reading({ port, listen: true, maxRecordBytes: 100 });
    const [socket, bytes] = [await dial(port), Buffer.from('"€"\r\n')];
    socket.write(bytes.subarray(0, 2));
    await sleep(30);
    socket.write(bytes.subarray(2));
    socket.end(`\n{oops\n"${"x".repeat(300_000)}"\n"last"`);
    const peer = `127.0.0.1:${socket.localPort}`;
    await until(job, () => records.length === 2 && bad.length === 2);
    expect(records).toEqual(["€", "last"]);
    expect(bad).toMatchObject([
      { raw: "{oops", origin: `${peer}, line 3` },
      { reason: expect.stringContaining("longer than 100 bytes"), origin: `${peer}, line 4` },
    ]);
  });

  it("has a watermark for each connection, until that ends", async () => {
    const port = await freePort();
    const { job, records } = reading({ port, listen: true }, { watermarks: { timestamp: (time) => time } });
    const [slow, fast] = [await dial(port), await dial(port)];
    slow.write("1000\n");
    await until(job, () => records.length === 1);
    fast.write("9000\n");
    await until(job, () => records.length === 2 && job.progress().watermark === 999);
    slow.end();
    await until(job, () => job.progress().watermark === 8999);
  });

  it("connects when the peer comes, and again when it has left", async () => {
    const [port, log] = [await freePort(), captureLog()];
    const { job, records } = reading({ port });
    await until(job, () => log().includes(`Cannot connect to 127.0.0.1:${port}`));
    let connections = 0;
    await listen(port, (socket) => socket.end(`${++connections}\n`));
    await until(job, () => records.length >= 3);
    expect(records.slice(0, 3)).toEqual([1, 2, 3]);
  });

  it("holds the peer back while the job takes nothing", async () => {
    const [port, gate] = [await freePort(), new EventTarget()];
    const opened = once(gate, "open");
    const gated = (into) => ({
      ...collector(into),
      createWriter: () => ({ write: (all) => opened.then(() => into.push(all.length)), prepareCommit: () => [] }),
    });
    const { job, records } = reading({ port, listen: true, codec: text() }, {}, gated);
    const [socket, block] = [await dial(port), `${"x".repeat(1023)}\n`.repeat(1024)];
    let taken = 0;
    void (async () => {
      for (; taken < 100; taken++) await new Promise((resolve) => socket.write(block, resolve));
    })();
    await sleep(1000);
    const early = taken;
    gate.dispatchEvent(new Event("open"));
    expect(early).toBeLessThan(50);
    await until(job, () => records.reduce((sum, count) => sum + count, 0) === 100 * 1024);
  });

  it("closes connections past its limit, and says plainly that a port is taken", async () => {
    const [port, log] = [await freePort(), captureLog()];
    const { job } = reading({ port, listen: true, maxConnections: 1 });
    await dial(port);
    await once((await dial(port)).resume(), "close");
    await until(job, () => log().includes("closes further ones"));
    await expect(reading({ port, listen: true }).job.result).rejects.toThrow(
      `127.0.0.1:${port}: another program has that port`,
    );
  });
});

describe("a lines sink", () => {
  function writing(records: string[], options: object, { recordsPerSecond = undefined, parallelism = 1 } = {}) {
    const bad = [];
    const sink = socketSink({ protocol, codec: text(), ...options });
    const build = (job) =>
      job
        .source(fromCollection(records), { recordsPerSecond })
        .rebalance()
        .sinkTo(sink)
        .badRecords()
        .sinkTo(collector(bad));
    return { bad, job: jobStarter()(build, { parallelism }) };
  }

  it("waits for a peer to connect, and keeps each record to one line", async () => {
    const port = await freePort();
    const { job, bad } = writing(["a", "b\nc", "é"], { port, listen: true });
    const socket = await dial(port);
    expect((await socket.end().setEncoding("utf8").toArray()).join("")).toBe(asText(["a", "é"]));
    await job.result;
    expect(bad).toMatchObject([{ raw: "b\nc", reason: "the record has a line break in it" }]);
  });

  it("sends again what a peer that left may have missed", async () => {
    const [port, seen] = [await freePort(), new Set()];
    let connections = 0;
    await listen(port, (socket) => {
      const leaves = ++connections === 1;
      socket.on("data", (bytes) => {
        for (const line of `${bytes}`.split("\n").slice(0, -1)) seen.add(line);
        if (leaves) socket.destroy();
      });
    });
    await writing(numbered(100), { port }, { recordsPerSecond: 200 }).job.result;
    await expect.poll(() => [...seen]).toEqual(numbered(100));
    expect(connections).toBe(2);
  });

  it("says what to do when several subtasks would have to listen", async () => {
    const port = await freePort();
    const { job } = writing(numbered(5000), { port, listen: true }, { parallelism: 2 });
    await expect(job.result).rejects.toThrow(".partitionBy(() => 0)");
  });
});
