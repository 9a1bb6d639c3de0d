import { expect, it } from "vitest";
import { expectSuccess } from "../../cli/test/support/expectations.js";
import { createSandbox, inRepository } from "../../cli/test/support/sandbox.js";
import { requireKafka } from "../../services/test/require-kafka.js";

it(
  "starts a broker, counts each flight once across a stop, and leaves no files",
  { timeout: 600_000 },
  async (test) => {
    await requireKafka(test);
    const sandbox = createSandbox();
    const options = { cwd: inRepository("."), env: { TMPDIR: sandbox.mkdir("tmp") } };
    const ending = await sandbox.spawn(process.execPath, ["--import", "tsx", "examples/kafka/main.ts"], options).ended;
    expectSuccess(ending);
    expect(ending.stdout).toMatch(/Wrote 26483 flights.*counted the other [1-9]\d+\./s);
    expect(ending.stdout).toContain('{"hours":1642,"flights":26483}');
    expect(sandbox.list("tmp").filter((name) => name.startsWith("penstock"))).toEqual([]);
  },
);
