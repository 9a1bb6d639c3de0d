import { markup, type Markup } from "./markup.js";
import type { Failure, Report } from "./report.js";
import { formatFailure } from "./text.js";

interface Case {
  readonly name: string;
  readonly milliseconds: number;
  readonly failures: readonly Failure[];
  readonly skipReason?: string;
}

/** JUnit XML: a test suite for each report, with a case for each group of scenarios and for each check that was skipped. */
export function formatJUnit(reports: readonly Report[]): string {
  const totals = countsOf(reports.flatMap(casesOf));
  return markup`<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="Penstock conformance" ${totals}>
${reports.map(suiteOf)}</testsuites>
`.text;
}

function casesOf({ groups, failures, skipped }: Report): Case[] {
  const ofGroups = groups.map(({ name, milliseconds, status, broken }) => ({
    name,
    milliseconds,
    failures: failures.filter(({ rule }) => broken.includes(rule)),
    skipReason: status === "incomplete" ? "The suite ended before all of these had run." : undefined,
  }));
  const others = failures.filter((failure) => !ofGroups.some((each) => each.failures.includes(failure)));
  return [
    ...ofGroups,
    ...others.map((failure) => ({
      name: `${failure.group}: ${failure.anomaly}`,
      milliseconds: 0,
      failures: [failure],
    })),
    ...skipped.map(({ scenario, reason }) => ({ name: scenario, milliseconds: 0, failures: [], skipReason: reason })),
  ];
}

/** JUnit tells a test that found a bug from one that could not be carried out. */
function outcomeOf({ failures, skipReason }: Case): "failure" | "error" | "skipped" | "passed" {
  if (failures.length > 0) return failures.some(({ blame }) => blame === "connector") ? "failure" : "error";
  return skipReason === undefined ? "passed" : "skipped";
}

function countsOf(cases: readonly Case[]): Markup {
  const of = (outcome: string): number => cases.filter((each) => outcomeOf(each) === outcome).length;
  return markup`tests="${cases.length}" failures="${of("failure")}" errors="${of("error")}" skipped="${of("skipped")}"`;
}

const seconds = (milliseconds: number): string => (milliseconds / 1000).toFixed(3);

function suiteOf(report: Report): Markup {
  const { suite, milliseconds, seed, depth, scenarios, faultsInjected } = report;
  const cases = casesOf(report);
  const properties = Object.entries({ seed, depth, scenarios, faultsInjected });
  return markup`  <testsuite name="${suite}" ${countsOf(cases)} time="${seconds(milliseconds)}">
    <properties>
${properties.map(([name, value]) => markup`      <property name="${name}" value="${value}"/>\n`)}    </properties>
${cases.map((each) => markup`    <testcase classname="${suite}" name="${each.name}" time="${seconds(each.milliseconds)}">${bodyOf(each)}</testcase>\n`)}  </testsuite>
`;
}

function bodyOf(each: Case): Markup | undefined {
  const [first] = each.failures;
  if (!first) return each.skipReason === undefined ? undefined : markup`<skipped message="${each.skipReason}"/>`;
  const [tag, text] = [outcomeOf(each), each.failures.map(formatFailure).join("\n\n")];
  return markup`<${tag} type="${first.anomaly}" message="${first.message}">${text}</${tag}>`;
}
