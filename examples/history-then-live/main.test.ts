import { expect, it } from "vitest";
import { expectSuccess } from "../../cli/test/support/expectations.js";
import { createSandbox, inRepository } from "../../cli/test/support/sandbox.js";
import { requireKafka } from "../../services/test/require-kafka.js";

it("counts each flight once, from the files and then from the topic", { timeout: 600_000 }, async (test) => {
  await requireKafka(test);
  const args = ["--import", "tsx", "examples/history-then-live/main.ts"];
  const ending = await createSandbox().spawn(process.execPath, args, { cwd: inRepository(".") }).ended;
  expectSuccess(ending);
  const counts = [...ending.stdout.matchAll(/^\{"day":"2013-\d\d-\d\d","flights":(\d+)\}$/gm)].map(([, count]) =>
    Number(count),
  );
  expect([counts.length, counts.reduce((sum, count) => sum + count), counts.slice(-3)]).toEqual([
    35,
    26_483 + 72,
    [24, 24, 24],
  ]);
});
