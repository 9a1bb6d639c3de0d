import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { get, PATIENTLY, scrape } from "../../core/test/support/http.js";
import { countingProject, numbersIn, untilNewOutput, upTo } from "./support/counting-job.js";
import { expectSuccess } from "./support/expectations.js";
import { requireProgram } from "./support/programs.js";
import { createSandbox, inRepository, linesOf } from "./support/sandbox.js";
import { startWatched } from "./support/watched-job.js";

const NO_PROMTOOL = "Install promtool, which comes with Prometheus.";
const TOKEN = "a-token-for-this-test";

it("serves metrics that promtool accepts, with all that the alert rules and the manual name", async (test) => {
  const promtool = requireProgram(test, ["promtool"], NO_PROMTOOL);
  const { sandbox, url } = await startWatched();
  await expect
    .poll(() => scrape(url), PATIENTLY)
    .toMatchObject({ penstock_bad_records_total: 1, penstock_restarts_total: 1 });
  const { body } = await get(url, "/metrics");
  const check = sandbox.spawn(promtool, ["check", "metrics"]);
  check.child.stdin.end(body);
  expect(await check.ended).toMatchObject({ status: 0, stdout: "", stderr: "" });

  const namesIn = (text: string) => [...new Set(text.match(/\bpenstock_\w+/g))].sort();
  const namesInFile = (path: string) => namesIn(readFileSync(inRepository(path), "utf8"));
  expect(namesInFile("docs/production.md")).toEqual(namesIn(body));
  expect(namesIn(body)).toEqual(expect.arrayContaining(namesInFile("docs/alerts.yml")));
});

it("has alert rules that promtool accepts, and that fire for trouble alone", async (test) => {
  const promtool = requireProgram(test, ["promtool"], NO_PROMTOOL);
  const sandbox = createSandbox();
  expectSuccess(await sandbox.spawn(promtool, ["check", "rules", inRepository("docs/alerts.yml")]).ended);
  expectSuccess(await sandbox.spawn(promtool, ["test", "rules", inRepository("docs/test/alerts-cases.yml")]).ended);
});

it("answers queries from its threads behind a token, logs JSON, and stops at SIGTERM", async () => {
  const flags = ["--log-format", "json", "--ui-host", "127.0.0.1"];
  const { running, url } = await startWatched(flags, { PENSTOCK_UI_TOKEN: TOKEN, PENSTOCK_DEBUG: "1" });
  expect((await get(url, "/state/last?key=ahead")).status).toBe(401);
  const { body } = await get(url, "/state/last?key=ahead", { headers: { authorization: `Bearer ${TOKEN}` } });
  expect(JSON.parse(body).value).toBeGreaterThanOrEqual(2);

  const { status, stderr } = await running.signal("SIGTERM");
  expect(status).toBe(0);
  expect(stderr).not.toContain(TOKEN);
  const entries = linesOf(stderr).map((line) => JSON.parse(line));
  const time = expect.stringMatching(/^\d{4}-.*Z$/);
  expect(entries).toContainEqual({ time, level: "warn", message: expect.stringContaining("because: down<img") });
  expect(entries.at(-1)).toEqual({ time, level: "info", message: expect.stringMatching(/^Stopped after/) });
});

it("loses nothing when a second signal cuts a stop short", async () => {
  const hang = 'new Promise(() => console.log("stuck"))';
  const sandbox = countingProject(
    `.mapAsync(async (n) => (!last && process.getBuiltinModule("fs").existsSync("hang") ? ${hang} : n))`,
  );
  const running = await untilNewOutput(sandbox, sandbox.start(["run", "job.ts", "--ui", "0"]));
  sandbox.write({ hang: "" });
  await running.until("it was stuck", () => running.stdout.includes("stuck"));
  while (running.child.kill("SIGTERM")) await sleep(50);
  expect(await running.ended).toMatchObject({ signal: "SIGTERM", stderr: expect.stringContaining("Exiting now") });
  expectSuccess(await sandbox.run(["run", "job.ts"], { env: { LAST: "20000" } }));
  expect(numbersIn(sandbox)).toEqual(upTo(20_000));
});

it("logs its failure as JSON too", async () => {
  const { status, stderr } = await createSandbox().run(["run", "absent.ts"], { env: { PENSTOCK_LOG_FORMAT: "json" } });
  expect([status, JSON.parse(stderr)]).toMatchObject([
    1,
    { level: "error", message: expect.stringContaining("no file") },
  ]);
});

it.for([
  [["--ui", "job.ts"], "Put JOB before --ui"],
  [["job.ts", "--ui", "65536"], "Give a port up to 65535"],
  [["job.ts", "--ui-host", "localhost:80"], "with no port"],
] as const)("refuses run %j", async ([words, advice]) => {
  expect(await createSandbox().run(["run", ...words])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(advice),
  });
});

it("loads none of this without --ui", async () => {
  const sandbox = countingProject();
  // With this variable, each thread lists the scripts that it has loaded.
  const loadedWith = async (folder: string, ...flags: string[]) => {
    const env = { LAST: "3", NODE_V8_COVERAGE: sandbox.path(folder) };
    expectSuccess(await sandbox.run(["run", "job.ts", "--fresh", ...flags], { env }));
    const lists = sandbox.list(folder).map((name) => sandbox.read(`${folder}/${name}`));
    return new Set(lists.join().match(/prom-client|chunk-(open-ui|task-meter|state-queries|prometheus)/g));
  };
  expect(await loadedWith("plain")).toEqual(new Set());
  expect(await loadedWith("watched", "--ui", "0")).toContain("chunk-open-ui");
});
