import { expect, it } from "vitest";
import { count, tumbling } from "../src/index.js";
import { feed } from "./support/feed.js";
import { site, store, until } from "./support/jobs.js";

const own = { timestamp: (time: number) => time };
const counts = (stream) =>
  stream
    .keyBy(() => 0)
    .window(tumbling(10))
    .aggregate(count());

/** A window that stays open as its source runs out of splits, before one that another source drives on. */
async function leftOpen(watermarks) {
  const [quiet, busy, out] = [feed<number>("p"), feed<number>("p"), store()];
  const handle = site().start((job) =>
    counts(counts(job.source(quiet.source, { watermarks })).union(job.source(busy.source, { watermarks: own })))
      .map(({ window, value }) => `${window.start}:${value}`)
      .sinkTo(out.sink),
  );
  await quiet.send("p", 1);
  quiet.close("p");
  for (const time of [2, 50, 51, 52, 53]) await busy.send("p", time);
  return { handle, out };
}

it("holds event time for an open window, although its source has no split to read", async () => {
  const { handle, out } = await leftOpen(own);
  expect(await handle.stop({ drain: true })).toMatchObject({ lateRecords: 0 });
  expect(out.records).toEqual(["0:2", "50:4"]);
});

it("lets event time go on without that window, if the job has asked for idleness", async () => {
  const { handle, out } = await leftOpen({ ...own, idleAfter: "1h" });
  await until(() => out.records.length > 0);
  expect(await handle.stop({ drain: true })).toMatchObject({ lateRecords: 1 });
  expect(out.records).toEqual(["0:1", "50:4"]);
});
