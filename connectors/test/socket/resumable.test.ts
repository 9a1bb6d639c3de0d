import { bytes, text } from "penstock/formats";
import { socketSink, socketSource } from "penstock/socket";
import { expect, it, onTestFinished } from "vitest";
import { startReceiver } from "../../../examples/sockets/peers/receiver.js";
import { startSender } from "../../../examples/sockets/peers/sender.js";
import { serve, type Peer } from "../../../examples/sockets/peers/serve.js";
import { captureLog, collector, jobStarter, until } from "../running-jobs.js";
import { byHand } from "../sink-by-hand.js";

const protocol = "resumable";

function closing<P extends Peer>(peer: P): P {
  onTestFinished(peer.close);
  return peer;
}

function reading(port: number, options = {}) {
  const [records, bad, startJob] = [[], [], jobStarter()];
  const start = () =>
    startJob((job) => {
      const stream = job.source(socketSource({ port, protocol, codec: text(), ...options }));
      stream.sinkTo(collector(records));
      stream.badRecords().sinkTo(collector(bad));
    });
  return { records, bad, start };
}

const saying = async (...greetings: string[]) =>
  closing(await serve(0, (socket) => new Promise(() => socket.resume().write(greetings.shift() ?? ""))));

it("acknowledges what a checkpoint holds, and passes over a record that is too long", async () => {
  const sender = closing(await startSender());
  for (const each of ["a\nb", "x".repeat(200_000), ""]) sender.send(each);
  const { records, bad, start } = reading(sender.port, { maxRecordBytes: 10 });
  await until(start(), () => sender.unacknowledged === 0);
  expect([records, bad.map(({ origin }) => origin)]).toEqual([["a\nb", ""], [`127.0.0.1:${sender.port}, record 1`]]);
});

it.for([
  ["PENSTOCK 1 SENDER other 0 9\n", 'now sends the stream "other"'],
  ["PENSTOCK 1 SENDER s 4 9\n", "has dropped records 1 to 3"],
  ["PENSTOCK 1 SENDER s 0 0\n", "has only 0 records"],
  ["PENSTOCK 1 SENDER s 0 9\nRECORD 2 1\nc\n", "in place of record 1"],
  ["SSH-2.0-OpenSSH\r\n", "does not keep to the resumable protocol"],
])("reconnects to a silent sender, and stops if it then says %j", async ([greeting, message]) => {
  const [{ port }, log] = [await saying("PENSTOCK 1 SENDER s 0 1\nRECORD 0 1\na\n", greeting), captureLog()];
  await expect(reading(port, { timeout: "500ms" }).start().result).rejects.toThrow(message);
  expect(log()).toContain("nothing came for 0.5 s");
});

it("commits once, and reports records that the receiver has forgotten", async () => {
  const delivered = [];
  const receiver = closing(await startReceiver((payload) => delivered.push([...payload])));
  const sink = byHand(socketSink({ port: receiver.port, protocol, codec: bytes() }));
  const writer = await sink.writer(1);
  const [first, second] = [await writer.prepare([Uint8Array.of(10, 0)]), await writer.prepare([Uint8Array.of(1)])];
  await sink.commit([...first, ...first]);
  await sink.abortPending(2);
  await expect(sink.commit(second)).rejects.toMatchObject({ name: "DataLossError" });
  expect(delivered).toEqual([[10, 0]]);
});

it("refuses options that cannot work", () => {
  expect(() => socketSource({ port: 70_000, protocol, codec: text() })).toThrow("at most 65535");
  expect(() => socketSink({ port: 1, protocol, codec: text })).toThrow('option "codec" must be a codec');
  expect(() => socketSource({ port: 1, protocol, codec: text(), listen: true })).toThrow("it is the peer that listens");
});
