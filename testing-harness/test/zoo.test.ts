// The table in docs/testing-zoo.md is the zoo's catalogue: each row is run here, and must give what it says.
import { readFileSync } from "node:fs";
import { compileModule } from "penstock/internal";
import { checkConformance, formatReport } from "penstock/testing";
import { afterAll, describe, expect, it } from "vitest";
import { parseSchedule } from "../dist/faults/schedule-text.js";
import { FixtureHost } from "../dist/fixture/fixture-host.js";
import { JobPool } from "../dist/processes/job-pool.js";
import { Nursery } from "../dist/processes/nursery.js";
import { checkSuite } from "../dist/run/check-suite.js";
import { withoutExtraCertificates } from "../../connectors/test/depth.js";

withoutExtraCertificates();

const IS_FULL = process.env.TEST_DEPTH === "full";
/** For the runs of `quick`. Set SEEDS to try more. */
const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 1) }, (_, index) => index + 1);

/** Between them: every kind of death, a failed checkpoint, rescaling, and each subtask with its own memory. */
const ORDEAL = [
  "p3,long,apart,late,fail:before:checkpoint.store@1.1,kill:after:checkpoint.store@2.1:p1",
  "doze:before:checkpoint.store@1.1:p4,throw:before:checkpoint.complete@1.1",
].join(",");

const page = readFileSync(new URL("../../docs/testing-zoo.md", import.meta.url), "utf8");
const catalogue = page.split(/^## /m).flatMap((section) => {
  const [, name] = /\(\.\.\/testing-harness\/test\/zoo\/([\w-]+)\.ts\)/.exec(section) ?? [];
  const rows = [...section.matchAll(/^\| `([\w-]+)` +\|.*\| ([\w-]+) +\| `(\S+)` +\|$/gm)];
  const bugs = rows.map(([, bug, anomaly, replay]) => ({ bug, anomaly, replay }));
  return name && bugs.length > 0 ? { name, bugs, file: new URL(`zoo/${name}.ts`, import.meta.url) } : [];
});

it("has every species of the zoo in the table", () => {
  const files = Object.entries(
    import.meta.glob<string>("./zoo/*.ts", { query: "?raw", import: "default", eager: true }),
  );
  const names = files.flatMap(([, source]) => /^export default species\(\s*"([\w-]+)"/m.exec(source)?.[1] ?? []);
  expect(catalogue.map(({ name }) => name).sort()).toEqual(names.sort());
  expect(catalogue.flatMap(({ bugs }) => bugs).length).toBeGreaterThanOrEqual(30);
});

describe.for(catalogue)("$name", ({ name, file, bugs }) => {
  it("has the bugs that the table lists", async () => {
    const suites: { name: string }[] = (await import(`./zoo/${name}.ts`)).default;
    expect(suites.map((suite) => suite.name).sort()).toEqual([name, ...bugs.map(({ bug }) => bug)].sort());
  });

  it("passes when it has no bug", { timeout: 900_000 * SEEDS.length }, async () => {
    for (const seed of SEEDS) {
      const [report] = await checkConformance(file, { suite: name, seed, replay: IS_FULL ? undefined : ORDEAL });
      expect(report.passed, formatReport(report)).toBe(true);
      expect(report.faultsInjected).toBeGreaterThanOrEqual(IS_FULL ? 100 : 4);
    }
  });

  // The rows share their processes, which takes a third of the time.
  let [nursery, shared]: [Nursery?, Promise<object>?] = [];
  afterAll(() => nursery?.close());
  async function share() {
    const module = await compileModule(file);
    const fixture = new FixtureHost((nursery = new Nursery()));
    const [outlines, pool] = await Promise.all([fixture.load(module), JobPool.open(nursery, module)]);
    return { module, fixture, outlines, pool, directory: nursery.directory, seed: 1 };
  }

  it.concurrent.for(bugs)(
    "gives $anomaly for $bug",
    { timeout: 300_000 },
    async ({ bug, anomaly, replay }, { signal }) => {
      const { outlines, ...rig } = await ((shared ??= share()) as ReturnType<typeof share>);
      const suite = outlines.findIndex((outline) => outline.name === bug);
      const report = await checkSuite(
        { ...rig, suite, outline: outlines[suite] },
        { depth: "quick", replay: parseSchedule(replay), signal },
      );
      expect(report.failures, formatReport(report)).toContainEqual(
        expect.objectContaining({ anomaly, blame: "connector" }),
      );
    },
  );

  for (const { bug } of IS_FULL ? bugs : []) {
    it(`finds ${bug} unaided`, { timeout: 900_000 * SEEDS.length }, async () => {
      for (const seed of SEEDS) {
        const [report] = await checkConformance(file, { suite: bug, seed });
        expect(report.failures[0]?.blame, formatReport(report)).toBe("connector");
      }
    });
  }
});
