import { expect, it } from "vitest";
import { aggregatingState, fromCollection, Job, listState, mapState, valueState } from "../src/index.js";
import { feed } from "./support/feed.js";
import { get, PATIENTLY } from "./support/http.js";
import { AT_ONCE, failing, range, site, store } from "./support/jobs.js";

/** A job in which each record is a key and a function that changes that key's state. */
function keeping(...states) {
  const input = feed<[key: unknown, change: (state) => unknown]>("in");
  // Functions cannot cross an exchange, so the records hold their numbers.
  const changes = [];
  const build = (job: Job) => {
    const step = job
      .source(input.source)
      .map(([key, change]) => [key, changes.push(change) - 1])
      .keyBy(([key]) => key as string)
      .process({ onRecord: ([, index], { state }) => void changes[index as number](state) });
    for (const state of states) step.queryable(state);
    step.sinkTo(store().sink);
  };
  return { build, send: (...records) => input.send("in", ...records) };
}

it("reads each kind of state as its step would, from whichever subtask has the key", async () => {
  const [value, list, map] = [valueState("value"), listState("list"), mapState("map")];
  const mean = aggregatingState<number, number[], number>("mean", {
    create: () => [0, 0],
    add: ([sum, count], next) => [sum + next, count + 1],
    result: ([sum, count]) => sum / count,
  });
  const { build, send } = keeping(value, list, map, mean);
  const job = site({ parallelism: 3 }).start(build);
  const keys = [...range(12), "1", 1n, true, ["a", 1]];
  await send(...keys.map((key) => [key, (state) => state(value).set({ key })]));
  await send(...[1, 2].map((n) => ["k", (state) => [state(list).add(n), state(map).set([n], n), state(mean).add(n)]]));

  expect(await Promise.all(keys.map((key) => job.query("value", key)))).toEqual(keys.map((key) => ({ key })));
  expect(await job.query("list", "k")).toEqual([1, 2]);
  expect(await job.query("map", "k")).toEqual([
    [[1], 1],
    [[2], 2],
  ]);
  expect(await job.query("mean", "k")).toBe(1.5);
  for (const name of ["value", "list", "map", "mean"]) expect(await job.query(name, "absent")).toBeUndefined();

  (await job.query<{ key: number }>("value", 0)).key = 99;
  expect(await job.query("value", 0)).toEqual({ key: 0 });
});

it("reads restored state before any record has come, through its serializer, after a rescale", async () => {
  const serializer = {
    version: 1,
    serialize: (url) => Buffer.from(url.href),
    deserialize: (bytes) => new URL(Buffer.from(bytes).toString()),
  };
  const home = valueState<URL>("home", { serializer });
  const [{ build, send }, { start }] = [keeping(home), site()];
  const first = start(build);
  await send(["k", (state) => state(home).set(new URL("https://example.com/a"))]);
  expect((await first.query<URL>("home", "k")).pathname).toBe("/a");
  await first.stop();
  await expect(first.query("home", "k")).rejects.toThrow("The job has ended");
  expect((await start(build, { parallelism: 2 }).query<URL>("home", "k")).pathname).toBe("/a");
});

it("returns nothing that has expired", async () => {
  const [brief, lasting] = [listState("brief", { ttl: 1 }), listState("lasting", { ttl: "1h" })];
  const { build, send } = keeping(brief, lasting);
  const job = site().start(build);
  await send(["k", (state) => [state(brief).add(1), state(lasting).add(2)]]);
  await expect.poll(() => job.query("brief", "k"), PATIENTLY).toBeUndefined();
  expect(await job.query("lasting", "k")).toEqual([2]);
});

it("waits out a restart, and refuses at once when too many wait", async () => {
  const value = valueState("value");
  const { build, send } = keeping(value);
  const job = site({ restart: { ...AT_ONCE, delay: 500 } }).start(build);
  await send(["k", (state) => state(value).set(1)]);
  const sent = send(["other", failing(1)]);
  await expect.poll(() => job.progress().restarts, PATIENTLY).toBe(1);
  const answers = await Promise.allSettled(range(1001).map(() => job.query("value", "k")));
  expect(answers.slice(0, 1000)).toEqual(range(1000).map(() => ({ status: "fulfilled", value: 1 })));
  expect(answers[1000]).toMatchObject({ reason: { message: expect.stringContaining("1000 queries are waiting") } });
  await sent;
});

it("answers by HTTP, for marked state alone, and runs on after any request", async () => {
  const [open, closed] = [valueState("open/ly"), valueState("closed")];
  const { build, send } = keeping(open);
  const job = site({ ui: 0 }).start(build);
  const rich = { big: 2n ** 70n, at: new Date(0), map: new Map([[1, new Set([NaN])]]), bytes: Uint8Array.of(1) };
  const values = [
    ["a&b é", rich],
    [42, "number"],
    [42n, "bigint"],
    [["a", 1], null],
    ["huge", "x".repeat(5e6)],
  ];
  await send(...values.map(([key, value]) => [key, (state) => [state(open).set(value), state(closed).set(1)]]));
  const ask = async (rest: string) => {
    const { status, body } = await get(await job.uiUrl(), `/state/${rest}`);
    return [status, ...Object.values(JSON.parse(body))];
  };

  expect(await ask(`open%2Fly?key=${encodeURIComponent("a&b é")}`)).toEqual([
    200,
    { big: "1180591620717411303424", at: "1970-01-01T00:00:00.000Z", map: [[1, ["NaN"]]], bytes: "AQ==" },
  ]);
  expect(await ask("open%2Fly?key=42")).toEqual([404, expect.stringContaining("give it as ?json=")]);
  expect(await ask("closed?json=42")).toEqual([404, 'No queryable state is named "closed". The job has: open/ly.']);
  expect(await ask("open%2Fly?key=huge")).toEqual([422, expect.stringContaining("4194304 at most")]);
  for (const wrong of ["open%2Fly", "x?json={}", "x?json=[", "x?bigint=1.5", "x?key=a&key=b", "%zz?key=a"])
    expect(await ask(wrong)).toEqual([400, expect.stringContaining("/state/NAME?key=TEXT")]);
  expect(await ask("open%2Fly?json=42")).toEqual([200, "number"]);
  expect(await ask("open%2Fly?bigint=42")).toEqual([200, "bigint"]);
  expect(await ask('open%2Fly?json=["a",1]')).toEqual([200, null]);
});

it("refuses a mark that could never be read", () => {
  const state = valueState("total");
  const source = new Job({ name: "marks" }).source(fromCollection([1]));
  const step = () => source.keyBy((n) => n).process({ onRecord() {} });
  expect(() => step().map(String).queryable(state)).toThrow('queryable("total") follows a map step');
  expect(() => step().queryable("total" as never)).toThrow("queryable takes what valueState");
  step().queryable(state);
  expect(() => step().queryable(state)).toThrow('queryable("total") is used twice');
});
