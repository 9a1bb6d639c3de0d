import { json } from "penstock/formats";
import { kafkaSink, kafkaSource } from "penstock/kafka";
import { expect, it } from "vitest";

const source = { brokers: ["127.0.0.1:1"], topics: ["a"], value: json() };
const sink = { brokers: ["127.0.0.1:1"], topic: "a", value: json() };

it.for([
  [{ topic: "a" }, 'unknown option "topic". Did you mean "topics"?'],
  [{ topics: "a" }, '"topics" must be a RegExp, or a list of names'],
  [{ topics: ["a b"] }, '"topics" must be a RegExp, or a list of names'],
  [{ brokers: "localhost:9092" }, '"brokers" must be a list of host:port'],
  [{ brokers: ["kafka://me:hunter2@localhost:9092"] }, /^(?!.*hunter2).*must be a list of host:port/],
  [{ value: json }, '"value" must be a codec'],
  [{ sasl: { mechanism: "scram" } }, "must be one of plain, scram-sha-256"],
  [{ startFrom: "committed" }, '"groupId" is needed'],
  [{ stopAt: "earliest" }, '"stopAt" must be "latest", "committed"'],
  [{ startFrom: { timestamp: "today" } }, 'startFrom: option "timestamp" must be a whole number'],
  [{ stopAt: { offsets: { a: 5 } } }, "as in { orders: { 0: 120 } }"],
] as const)("refuses a source with %j", ([change, message]) => {
  expect(() => kafkaSource({ ...source, ...change } as never)).toThrow(message);
});

it.for([
  [{ topic: ".." }, '"topic" must be a function, or a name'],
  [{ compression: "brotli" }, 'one of "none", "gzip", "snappy", "lz4", "zstd"'],
  [{ transactionTimeout: "soon" }, '"transactionTimeout" must be milliseconds above 0'],
] as const)("refuses a sink with %j", ([change, message]) => {
  expect(() => kafkaSink({ ...sink, ...change } as never)).toThrow(message);
});

it("reads what it stores as version 1, and refuses a later version", () => {
  const { splitSerializer, enumeratorSerializer } = kafkaSource(source);
  for (const serializer of [splitSerializer!, enumeratorSerializer!, kafkaSink(sink).committableSerializer!]) {
    expect(serializer.version).toBe(1);
    expect(serializer.deserialize(Buffer.from('{"epoch":3}'), 1)).toEqual({ epoch: 3 });
    expect(() => serializer.deserialize(Buffer.from("{}"), 2)).toThrow("has version 2");
  }
});
