import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, describe, expect, it, vi } from "vitest";
import { scratch } from "../../test/support/jobs.js";
import { findCompiled } from "./compile-cache.js";
import { compileModule } from "./compile-module.js";
import { importDefault } from "./compiled-module.js";

const FILES = {
  "src/job.ts": 'import { a } from "./a.js"; import b from "b"; class C { c }; export default [a, b, "c" in new C()];',
  "src/a.js": "export const a = 1;",
  "node_modules/b/package.json": '{ "main": "one.js" }',
  "node_modules/b/one.js": "module.exports = 1;",
  "node_modules/b/two.js": "module.exports = 2;",
  "tsconfig.json": '{ "extends": "./base.json" }',
  "base.json": "{}",
};

afterEach(() => (vi.unstubAllEnvs(), vi.restoreAllMocks()));

function project({ isSettled = true } = {}) {
  const [root, cache] = [scratch(), scratch()];
  const save = (name: string, text: string) => {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  };
  for (const [name, text] of Object.entries(FILES)) save(name, text);
  vi.stubEnv("PENSTOCK_CACHE", cache);
  if (isSettled) vi.spyOn(Date, "now").mockReturnValue(Date.now() + 60_000);
  const job = join(root, "src/job.ts");
  return { job, jobs: join(cache, "jobs"), save, run: async () => importDefault(await compileModule(job)) };
}

describe("the cache of compiled modules", () => {
  it("serves a module that has not changed, from a file that only its owner can read", async () => {
    const { job, jobs, run } = project();
    expect(await run()).toEqual([1, 1, true]);
    const entry = join(jobs, readdirSync(jobs)[0]);
    writeFileSync(entry, readFileSync(entry, "utf8").replace("a = 1", "a = 7"));
    expect([await run(), findCompiled(job).path, statSync(entry).mode & 0o77]).toEqual([[7, 1, true], job, 0]);
  });

  it.each([
    ["src/a.js", "export const a = 2;", [2, 1, true]],
    ["node_modules/b/package.json", '{ "main": "two.js" }', [1, 2, true]],
    ["src/node_modules/b/index.js", "module.exports = 3;", [1, 3, true]],
    ["base.json", '{ "compilerOptions": { "useDefineForClassFields": false } }', [1, 1, false]],
  ])("compiles again when %s is written", async (name, text, expected) => {
    const { job, save, run } = project();
    await run();
    expect(findCompiled(job)).toBeDefined();
    await sleep(20);
    save(name, text);
    expect(await run()).toEqual(expected);
  });

  it("keeps nothing of files that were written a moment ago", async () => {
    const { job, run } = project({ isSettled: false });
    await run();
    expect(findCompiled(job)).toBeUndefined();
  });

  it("does without an entry that is damaged, or a folder that cannot be made", async () => {
    const { job, jobs, run } = project();
    await run();
    writeFileSync(join(jobs, readdirSync(jobs)[0]), '{"module":');
    expect(await run()).toEqual([1, 1, true]);
    vi.stubEnv("PENSTOCK_CACHE", job);
    expect(await run()).toEqual([1, 1, true]);
  });
});
