// Fixtures that go wrong, around a sink that is correct. The last one is sound.
import { defineBatchSink } from "penstock";
import { sinkSuite, type SinkFixture, type TestRecord } from "penstock/testing";
import fs from "node:fs";
import { Shelf, shelfFixture, toLines } from "./zoo/shelf.js";

const sound: Omit<SinkFixture<string>, "name"> = {
  ...shelfFixture,
  createSink: (root) =>
    defineBatchSink<TestRecord>({
      send: (records) => fs.appendFileSync(new Shelf(root).committed("all"), toLines(records)),
    }),
};

function fail(): never {
  throw new Error("no such table");
}

const changes: Record<string, Partial<SinkFixture<unknown>>> = {
  "setUp throws": { setUp: fail },
  "setUp hangs": { setUp: () => new Promise(() => {}), patience: "250ms" },
  "setUp spins": {
    patience: "250ms",
    setUp: () => {
      for (;;);
    },
  },
  "setUp exits": { setUp: () => process.exit(3) },
  "setUp returns a function": { setUp: () => ({ close() {} }) },
  "createSink throws": { createSink: fail },
  "createSink returns nothing": { createSink: () => undefined },
  "readCommitted throws": { readCommitted: fail },
  "readCommitted returns nothing": { readCommitted: () => undefined },
  "tearDown throws": { tearDown: fail },
  sound: {},
};

export default Object.entries(changes).map(([name, change]) => sinkSuite({ ...sound, ...change, name }));
