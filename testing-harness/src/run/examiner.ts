import { isTimed, RULES, type Finding } from "../checks/findings.js";
import { describeSchedule } from "../faults/schedule-text.js";
import type { Schedule } from "../faults/schedule.js";
import type { Declaration } from "../job/protocol.js";
import { shrink } from "../plan/shrink.js";
import { failureOf } from "../report/failure.js";
import type { Failure } from "../report/report.js";
import type { Rig } from "../scenario/rig.js";
import { ScenarioRun, type Outcome } from "../scenario/scenario-run.js";
import type { Tally } from "./tally.js";

/** Of the fixture's patience: for all the shrinking of one suite. */
const SHRINKING_TIME = 3;

/** Runs schedules, and makes sure of what they find. */
export class Examiner {
  constructor(
    private readonly rig: Rig,
    readonly declaration: Declaration,
    private readonly tally: Tally,
  ) {}

  run(schedule: Schedule, signal: AbortSignal, patience = this.rig.outline.patience): Promise<Outcome> {
    return new ScenarioRun(this.rig, this.declaration, schedule, { patience, signal }).run();
  }

  /** A busy machine can make anything late, so a verdict of lateness stands only if twice the patience gives one too. */
  async confirm(first: Outcome, signal: AbortSignal): Promise<Outcome> {
    if (this.#refusesEmptyInput(first)) {
      this.tally.skip(describeSchedule(first.schedule), "The source refuses to start with nothing to read.");
      return { ...first, findings: [], isComplete: true };
    }
    if (!first.findings.some(isTimed)) return first;
    const certain = first.findings.filter((finding) => !isTimed(finding));
    if (certain.length > 0) return { ...first, findings: certain };
    const second = await this.run(first.schedule, signal, this.rig.outline.patience * 2);
    if (second.isComplete && second.findings.length === 0)
      this.tally.skip(
        describeSchedule(first.schedule),
        `It passed only when run again. At first: ${first.findings[0]?.detail}`,
      );
    return second;
  }

  /** One failure for each rule that was broken, from the shortest schedule that broke it. */
  async failures(signal: AbortSignal | undefined): Promise<Failure[]> {
    const shortestFirst = this.tally.failed.toSorted(
      (a, b) => a.outcome.schedule.faults.length - b.outcome.schedule.faults.length,
    );
    const found = shortestFirst.flatMap((each) => each.outcome.findings.map((finding) => ({ ...each, finding })));
    const distinct = found.filter(
      ({ finding }, index) => found.findIndex((other) => isAlike(other.finding, finding)) === index,
    );
    const time = new AbortController();
    const timer = setTimeout(() => time.abort(), this.rig.outline.patience * SHRINKING_TIME);
    const limit = signal && AbortSignal.any([signal, time.signal]);
    const failures: Failure[] = [];
    for (const { group, outcome, finding } of distinct) {
      const smallest = limit && finding.rule !== "fixture" ? await this.#shrink(outcome, finding, limit) : outcome;
      failures.push(
        failureOf(this.rig, group, smallest, smallest.findings.find((each) => isAlike(each, finding)) as Finding),
      );
    }
    clearTimeout(timer);
    return failures;
  }

  /** That is a fair choice, for a wrong path is more likely than an empty input. */
  #refusesEmptyInput({ schedule, findings, unfired }: Outcome): boolean {
    const isUntroubled = schedule.workload === "empty" && unfired.length === schedule.faults.length;
    return this.rig.outline.kind === "source" && isUntroubled && findings.length === 1 && findings[0]?.rule === "fatal";
  }

  #shrink(outcome: Outcome, finding: Finding, signal: AbortSignal): Promise<Outcome> {
    const failsAlike = async (schedule: Schedule): Promise<Outcome | undefined> => {
      const result = await this.run(schedule, signal);
      return result.findings.some((each) => isAlike(each, finding)) ? result : undefined;
    };
    // One that fails only now and then makes a poor replay.
    const failsTwice = async (schedule: Schedule): Promise<Outcome | undefined> =>
      (await failsAlike(schedule)) && failsAlike(schedule);
    return shrink(outcome, isTimed(finding) ? failsAlike : failsTwice, this.rig.outline.concurrency, signal);
  }
}

const isAlike = (a: Finding, b: Finding): boolean => RULES[a.rule].statement === RULES[b.rule].statement;
