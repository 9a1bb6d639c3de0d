import fc from "fast-check";
import { expect, it } from "vitest";
import { simplerThan, shrink } from "../plan/shrink.js";
import { WORKLOADS } from "../suites/workloads.js";
import { formatSchedule, parseSchedule } from "./schedule-text.js";
import { ACTIONS, ARRIVALS, END, MEMORIES, RHYTHMS, TIMES, type Schedule } from "./schedule.js";

const small = fc.integer({ min: 1, max: 12 });
const fault = fc.record(
  {
    action: fc.constantFrom(...Object.keys(ACTIONS)),
    when: fc.oneof(fc.constantFrom("before", "after"), small),
    call: fc.constantFrom("writer.write", "checkpoint.store"),
    epoch: fc.oneof(fc.constantFrom(0, END), small),
    nth: small,
    rescale: small,
  },
  { requiredKeys: ["action", "when", "call", "epoch", "nth"] },
);
const schedules = fc.record({
  workload: fc.constantFrom(...Object.keys(WORKLOADS)),
  rhythm: fc.constantFrom(...RHYTHMS),
  time: fc.constantFrom(...TIMES),
  memory: fc.constantFrom(...MEMORIES),
  arrival: fc.constantFrom(...ARRIVALS),
  parallelism: small,
  faults: fc.array(fault, { maxLength: 5 }),
}) as fc.Arbitrary<Schedule>;

it("reads back every schedule, from a word that a shell leaves alone", () => {
  const roundTrip = (schedule: Schedule) => {
    expect(formatSchedule(schedule)).toMatch(/^[\w@:,.-]+$/);
    expect(parseSchedule(formatSchedule(schedule))).toEqual(schedule);
  };
  fc.assert(fc.property(schedules, roundTrip), { seed: 1 });
});

it("shrinks a schedule to the one fault that matters", async () => {
  const fails = ({ faults }: Schedule) => faults.some(({ call }) => call === "writer.write");
  const attempt = async (schedule: Schedule) => (fails(schedule) ? { schedule } : undefined);
  const isMinimal = async (start: Schedule) => {
    const { schedule } = await shrink({ schedule: start }, attempt, 3, new AbortController().signal);
    expect(formatSchedule(schedule)).toMatch(/^p[12],[\w-]+:\w+:writer\.write@[01]\.1$/);
    expect(simplerThan(schedule).filter(fails)).toEqual([]);
  };
  await fc.assert(fc.asyncProperty(schedules.filter(fails), isMinimal), { seed: 1 });
});
