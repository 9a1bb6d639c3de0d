import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { Job } from "../src/index.js";
import { feed } from "./support/feed.js";
import { get } from "./support/http.js";
import { site, store, until } from "./support/jobs.js";

const TOKEN = "a-token-for-this-test";
const idle = (job: Job) => job.source(feed("in").source).sinkTo(store().sink);

it("serves nothing unless it is asked to", async () => {
  expect(await site().start(idle).uiUrl()).toBeUndefined();
});

it("listens on loopback, only reads, and checks the Host header on every route", async () => {
  const url = await site({ ui: { port: 0, allowedHosts: ["Proxy.example"] } })
    .start(idle)
    .uiUrl();
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  const statusOf = async (...request: [string, object?]) => (await get(url, ...request)).status;
  for (const host of ["localhost:1", "[::1]", "proxy.example:443"])
    expect(await statusOf("/metrics", { headers: { host } })).toBe(200);
  for (const path of ["/", "/metrics", "/healthz", "/dashboard.json", "/state/a?key=b"])
    expect(await statusOf(path, { headers: { host: "localhost.example" } })).toBe(403);
  for (const method of ["POST", "PUT", "DELETE", "OPTIONS"]) expect(await statusOf("/metrics", { method })).toBe(405);
  for (const path of ["/../routes.ts", "/%2e%2e/routes.ts", "//", "/constructor"])
    expect(await statusOf(path)).toBe(404);
  expect(await statusOf(`/state/a?key=${"k".repeat(20_000)}`)).toBe(431);
  expect(await get(url, "/healthz", { method: "HEAD" })).toMatchObject({ status: 200, body: "" });
});

it("asks for its token everywhere but at /healthz, and keeps it out of the log and the state", async () => {
  const { start, logs, state } = site({ ui: { port: 0, token: TOKEN } });
  const job = start(idle);
  const url = await job.uiUrl();
  const statusOf = async (path: string, authorization = "") =>
    (await get(url, path, { headers: { authorization } })).status;
  for (const path of ["/", "/metrics", "/dashboard.json", "/state/a?key=b", `/metrics?token=${TOKEN}`])
    expect(await statusOf(path)).toBe(401);
  for (const wrong of [`Bearer ${TOKEN}x`, "Bearer", TOKEN, `Basic ${btoa(`${TOKEN}:`)}`])
    expect(await statusOf("/metrics", wrong)).toBe(401);
  for (const right of [`Bearer ${TOKEN}`, `Basic ${btoa(`anyone:${TOKEN}`)}`])
    expect(await statusOf("/metrics", right)).toBe(200);
  expect(await statusOf("/healthz")).toBe(200);

  await job.stop();
  const files = readdirSync(state, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const stored = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1")).join();
  expect(stored).toContain("source-1");
  expect(stored + logs.join()).not.toContain(TOKEN);
});

it("fails at a port that is taken, without deposing the job that has it, and frees the port at the end", async () => {
  const { start } = site();
  const first = start(idle, { ui: 0 });
  const port = Number(new URL(await first.uiUrl()).port);
  await until(() => first.progress().checkpoints > 0);
  const second = start(idle, { ui: port });
  await expect(second.result).rejects.toThrow(`cannot have port ${port} of 127.0.0.1: it is in use`);
  expect(await second.uiUrl()).toBeUndefined();
  expect(await first.stop()).toMatchObject({ status: "stopped" });
  expect(await start(idle, { ui: port }).uiUrl()).toBe(`http://127.0.0.1:${port}`);
});

it.for([
  [70_000, '"port" must be 65535 or less'],
  ["8080", "ui: expected an object"],
  [{ prot: 1 }, 'Did you mean "port"?'],
  [{ allowedHosts: ["https://proxy.example"] }, "no scheme and no port"],
] as const)("refuses the option ui: %j", ([ui, message]) => {
  expect(() => new Job({ name: "wrong", ui: ui as never })).toThrow(message);
});
