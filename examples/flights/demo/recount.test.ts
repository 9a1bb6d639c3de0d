import { join } from "node:path";
import { expect, it } from "vitest";
import { flinkResults } from "../../../cli/test/support/flight-jobs.js";
import { DATA } from "./job-process.js";
import { compare, recount, type AirportHour } from "./recount.js";

const hours = recount(join(DATA, "departures"));

it("recounts the hours that Flink gives", () => {
  const flink = flinkResults("hourly-delays").map((line) => JSON.parse(line) as AirportHour);
  expect(compare(flink, hours)).toEqual({ missing: 0, extra: 0 });
});

it("notices a result that is lost, doubled or wrong", () => {
  const [first, ...rest] = hours as [AirportHour, ...AirportHour[]];
  expect(compare(rest, hours)).toEqual({ missing: 1, extra: 0 });
  expect(compare([first, ...hours], hours)).toEqual({ missing: 0, extra: 1 });
  expect(compare([{ ...first, flights: first.flights + 1 }, ...rest], hours)).toEqual({ missing: 1, extra: 1 });
});
