import { printable } from "penstock/internal";
import { count } from "../checks/findings.js";
import type { Failure, Report } from "./report.js";

/** A failure as lines of text that are safe to print on a terminal. */
export function formatFailure(failure: Failure): string {
  const { anomaly, blame, message, scenario, rule, usualCause, timeline, replay } = failure;
  const events = timeline.map(({ at, process, text }) => {
    const who = process === 0 ? "harness" : `process ${process}`;
    return `  ${`${at} ms`.padStart(8)}  ${who.padEnd(9)}  ${text}`;
  });
  const lines = [
    `${blame === "fixture" ? "fixture" : anomaly}: ${message}`,
    `  Scenario:    ${scenario}`,
    `  Rule:        ${rule}`,
    `  Usual cause: ${usualCause}`,
    ...(events.length > 1 ? ["  Timeline:", ...events] : []),
    `  Replay:      ${replay}`,
  ];
  return lines.map(oneLine).join("\n");
}

/** A report as lines of text that are safe to print on a terminal: the verdict, each failure, and what was skipped. */
export function formatReport(report: Report): string {
  const { suite, kind, guarantee, passed, scenarios, faultsInjected, seed, milliseconds, failures, skipped } = report;
  const facts = [
    count(scenarios, "scenario"),
    count(faultsInjected, "fault"),
    `seed ${seed}`,
    `${(milliseconds / 1000).toFixed(1)}s`,
  ];
  const verdict = `${passed ? "PASS" : "FAIL"} ${suite} (${guarantee ? `${guarantee} ${kind}` : kind}): ${facts.join(", ")}`;
  const skips = [...new Set(skipped.map(({ reason }) => reason))].map((reason) => {
    const alike = skipped.filter((each) => each.reason === reason);
    return oneLine(`Skipped ${alike.length > 1 ? count(alike.length, "scenario") : alike[0]?.scenario}. ${reason}`);
  });
  const indented = [...failures.map((failure) => `\n${formatFailure(failure)}\n`), ...skips].map((text) =>
    text.replace(/^(?=.)/gm, "  "),
  );
  return [oneLine(verdict), ...indented].join("\n");
}

const oneLine = (text: string): string => printable(text.replace(/\s*\n\s*/g, " "));
