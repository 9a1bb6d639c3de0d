import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { expect, it } from "vitest";
import { expectSuccess } from "../../../cli/test/support/expectations.js";
import { createSandbox } from "../../../cli/test/support/sandbox.js";

const scale = process.env.TEST_DEPTH === "full" ? 15 : 1;

// In a process of its own, and as one file, for V8 reports the coverage of every script that is loaded.
it.each([
  ["json", 20_000],
  ["csv", 1500],
])("finds no input on which the quick %s paths differ from the plain ones", async (name, rounds) => {
  const sandbox = createSandbox();
  const [entry, outfile] = [fileURLToPath(new URL("campaigns.ts", import.meta.url)), sandbox.path("campaigns.mjs")];
  buildSync({ entryPoints: [entry], outfile, bundle: true, platform: "node", format: "esm" });
  const ending = await sandbox.spawn(process.execPath, [outfile, name, `${rounds * scale}`, "1"]).ended;
  expectSuccess(ending);
  expect(Number(ending.stdout)).toBeGreaterThan(30);
});
