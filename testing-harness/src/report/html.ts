import { count } from "../checks/findings.js";
import { STYLE } from "./html-style.js";
import { markup, type Markup } from "./markup.js";
import type { Failure, Report, TimelineEvent } from "./report.js";

const MARKS: Record<TimelineEvent["kind"], string> = {
  start: "▼",
  records: "●",
  checkpoint: "■",
  commit: "◆",
  fault: "✖",
  error: "▲",
  note: "○",
  anomaly: "●",
};

/** One HTML page for all the reports, with a timeline for each failure. It has no script, and loads nothing. */
export function formatHtml(reports: readonly Report[]): string {
  const failed = reports.filter(({ passed }) => !passed).length;
  const verdict =
    failed > 0 ? `${failed} of ${count(reports.length, "suite")} failed` : `${count(reports.length, "suite")} passed`;
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Penstock conformance: ${verdict}</title>
<style>${STYLE}</style>
</head>
<body>
<h1>Penstock conformance: ${verdict}</h1>
<table>
<tr><th>Suite</th><th>Result</th><th class="number">Scenarios</th><th class="number">Faults</th><th class="number">Skipped</th><th class="number">Time</th></tr>
${reports.map(summaryOf)}</table>
${reports.map(sectionOf)}
<p class="faint">Against a real server, a seed fixes the faults and not the timing, so a replay may need several runs.</p>
</body>
</html>
`.text;
}

const numbers = (...values: (number | string)[]): Markup[] =>
  values.map((value) => markup`<td class="number">${value}</td>`);
const statusOf = ({ passed }: Report): string => (passed ? "passed" : "failed");

function summaryOf(report: Report, index: number): Markup {
  const { suite, scenarios, faultsInjected, skipped, milliseconds } = report;
  const figures = numbers(scenarios, faultsInjected, skipped.length, `${(milliseconds / 1000).toFixed(1)} s`);
  return markup`<tr><td><a href="#suite-${index}">${suite}</a></td><td class="${statusOf(report)}">${statusOf(report)}</td>${figures}</tr>\n`;
}

function sectionOf(report: Report, index: number): Markup {
  const { suite, kind, guarantee, depth, seed, failures, groups, skipped } = report;
  const rows = groups.map(
    ({ name, status, scenarios, faultsInjected }) =>
      markup`<tr><td>${name}</td><td class="${status}">${status}</td>${numbers(scenarios, faultsInjected)}</tr>\n`,
  );
  const skips = skipped.map(
    ({ scenario, reason }) => markup`<li>${scenario} <span class="faint">${reason}</span></li>\n`,
  );
  return markup`<section id="suite-${index}">
<h2>${suite}: <span class="${statusOf(report)}">${statusOf(report)}</span></h2>
<p class="faint">A ${kind}${guarantee && `, judged as ${guarantee}`}. Depth ${depth}, seed ${seed}.</p>
${failures.map(articleOf)}<table>
<tr><th>Group</th><th>Result</th><th class="number">Scenarios</th><th class="number">Faults</th></tr>
${rows}</table>
${skips.length > 0 && markup`<details><summary>${count(skips.length, "check")} skipped</summary><ul>${skips}</ul></details>`}
</section>
`;
}

function articleOf({
  anomaly,
  blame,
  message,
  scenario,
  rule,
  usualCause,
  records,
  timeline,
  replay,
}: Failure): Markup {
  return markup`<article>
<h3><span class="failed">${blame === "fixture" ? "fixture" : anomaly}:</span> ${message}</h3>
<dl>
<dt>Scenario</dt><dd>${scenario}</dd>
<dt>Rule</dt><dd>${rule}</dd>
<dt>Usual cause</dt><dd>${usualCause}</dd>
${records.length > 0 && markup`<dt>Records</dt><dd>${records.join(", ")}</dd>`}
</dl>
${timeline.length > 0 && timelineOf(timeline)}
<pre>${replay}</pre>
</article>
`;
}

/** Time runs down, and each process has a lane, drawn from its first event to its last. */
function timelineOf(events: readonly TimelineEvent[]): Markup {
  const owners = events.map(({ process }) => process);
  const lanes = [...new Set(owners)].sort((a, b) => a - b);
  const rows = events.map(({ at, process, kind, text }, row) => {
    const cells = lanes.map((lane) => {
      const isAlive = owners.indexOf(lane) <= row && row <= owners.lastIndexOf(lane);
      return markup`<td class="lane${isAlive && " alive"}">${lane === process && MARKS[kind]}</td>`;
    });
    return markup`<tr class="${kind}"><td class="number faint">${at} ms</td>${cells}<td>${text}</td></tr>\n`;
  });
  const heads = lanes.map((lane) => markup`<th class="lane">${lane === 0 ? "H" : `P${lane}`}</th>`);
  return markup`<table class="timeline">
<tr><th class="number">Time</th>${heads}<th>H is the harness, and each P a process of the job</th></tr>
${rows}</table>`;
}
