import { describe, expect, it } from "vitest";
import { expectShortError, expectSuccess } from "./support/expectations.js";
import { createSandbox, IS_FULL_DEPTH } from "./support/sandbox.js";
import { succeed } from "./support/user-shell.js";

const SCOPE = IS_FULL_DEPTH ? [] : ["--replay", "p2,kill:after:checkpoint.store@2.1:p3"];

describe("penstock new", () => {
  it.for([
    { kind: "source", name: "@acme/log-tail", folder: "log-tail", identifier: "logTailSource", shown: '{"n":1}\n' },
    { kind: "sink", name: "made/penstock-redis-sink", folder: "made/penstock-redis-sink", identifier: "redisSink" },
  ])("writes a $kind whose npm test passes, and whose README's job runs", { timeout: 900_000 }, async (made) => {
    const sandbox = createSandbox();
    expectSuccess(await sandbox.run(["new", made.kind, made.name]));
    const { dependencies } = JSON.parse(sandbox.read(`${made.folder}/package.json`));
    expect(dependencies).toEqual({ penstock: expect.stringMatching(/^file:vendor\//) });
    const printed = await succeed(sandbox, made.folder, "npm", "test", "--", "--seed", "1", ...SCOPE);
    expect(printed).toMatch(IS_FULL_DEPTH ? /^PASS .* \d{3} faults/m : /^PASS .* [1-9]\d* faults/m);

    const [, job] = /```ts\n(.*?)```/s.exec(sandbox.read(`${made.folder}/README.md`));
    expect(job).toContain(made.identifier);
    sandbox.write({ [`${made.folder}/job.ts`]: job, [`${made.folder}/data/a.jsonl`]: '{"n":1}\n' });
    const command = ["node_modules/penstock/cli/bin/penstock.js", "run", "job.ts"];
    const running = sandbox.spawn(process.execPath, command, { cwd: made.folder });
    if (made.shown) await running.until("it had printed", () => running.stdout === made.shown);
    expectSuccess(await (made.shown ? running.signal("SIGTERM") : running.ended));
    expect(sandbox.committedLines(`${made.folder}/data/committed`)).toHaveLength(made.shown ? 0 : 10);
  });

  it.each(["My Sink", "9lives", 'a"b', "@acme/../up", "penstock"])("refuses the name %s", async (name) => {
    const sandbox = createSandbox();
    expectShortError(await sandbox.run(["new", "sink", name]), "cannot be the package's name");
    expect(sandbox.list(".")).toEqual([]);
  });

  it("leaves a folder that has files as it is", async () => {
    const sandbox = createSandbox({ "mine/package.json": "mine" });
    expectShortError(await sandbox.run(["new", "source", "mine"]), "is there already");
    expect(sandbox.committedFiles("mine")).toEqual({ "mine/package.json": "mine" });
  });
});
