import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { expectSameLines, expectSuccess } from "../../cli/test/support/expectations.js";
import { FLIGHT_DATA } from "../../cli/test/support/flight-jobs.js";
import { createSandbox, inRepository, IS_FULL_DEPTH, linesOf } from "../../cli/test/support/sandbox.js";
import { flinkJava } from "../../services/src/flink/flink-java.js";
import { reasonToSkip } from "../../services/test/use-service.js";

const rowsIn = (file: string) =>
  linesOf(readFileSync(join(FLIGHT_DATA, file), "utf8"))
    .slice(1)
    .map((line) => line.split(","));

it.runIf(IS_FULL_DEPTH)("gives in Flink SQL what plain loops over the files give", async ({ skip }) => {
  await flinkJava({ sql: true }).catch((error) => skip(reasonToSkip(error)));
  const sandbox = createSandbox();
  const command = ["--import", "tsx", "examples/flink-sql/main.ts", sandbox.root];
  expectSuccess(await sandbox.spawn(process.execPath, command, { cwd: inRepository(".") }).ended);

  const reports = rowsIn("weather.csv");
  const [hours, inFog] = [new Map(), [] as string[]];
  const flights = readdirSync(join(FLIGHT_DATA, "departures")).flatMap((name) => rowsIn(`departures/${name}`));
  for (const [id, scheduled, , , , origin, , delay] of flights) {
    const starts = `${scheduled.slice(0, 13).replace("T", " ")}:00:00`;
    const hour = hours.get(origin + starts) ?? { origin, starts, flights: 0, total_delay: 0 };
    hours.set(origin + starts, { ...hour, flights: hour.flights + 1, total_delay: hour.total_delay + Number(delay) });
    const visibility = Number(reports.findLast(([airport, at]) => airport === origin && at <= scheduled)?.[3]);
    if (visibility < 1) inFog.push(JSON.stringify({ id: Number(id), visibility }));
  }
  expect(inFog.length).toBeGreaterThan(100);
  expectSameLines(sandbox.committedLines("in-fog"), inFog);
  expectSameLines(
    sandbox.committedLines("hourly"),
    [...hours.values()].map((hour) => JSON.stringify(hour)),
  );
});
