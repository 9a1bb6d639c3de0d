import { expect, it } from "vitest";
import { expectSuccess } from "../cli/test/support/expectations.js";
import { createSandbox, inRepository } from "../cli/test/support/sandbox.js";
import { reasonToSkip } from "../services/test/use-service.js";
import { checkPostgresTools } from "./parts/postgres.js";

it("runs the Postgres part on a small input", { timeout: 300_000 }, async ({ skip }) => {
  await Promise.resolve()
    .then(checkPostgresTools)
    .catch((error) => skip(reasonToSkip(error)));
  const sandbox = createSandbox();
  const args = [
    "--import",
    "tsx",
    "bench/main.ts",
    "postgres",
    "--months",
    "2",
    "--runs",
    "1",
    "--folder",
    sandbox.root,
  ];
  const ending = await sandbox.spawn(process.execPath, args, { cwd: inRepository(".") }).ended;
  expectSuccess(ending);
  expect(ending.stdout).toMatch(/append: .* \d+% .* 52,966 rows/);
  expect(ending.stdout).toMatch(/capture: .* \d+% .* 10,000 rows/);
  expect(ending.stdout).toMatch(/\d+ MB .* 25,000 rows/);
});
