import { relative } from "node:path";
import { maskSecrets } from "penstock/internal";
import { RULES, type Finding } from "../checks/findings.js";
import { describeSchedule, formatSchedule } from "../faults/schedule-text.js";
import type { Rig } from "../scenario/rig.js";
import type { Outcome } from "../scenario/scenario-run.js";
import { usualCause } from "./causes.js";
import type { Failure } from "./report.js";
import { timelineOf } from "./timeline.js";

const [RECORDS_NAMED, RECORDS_LISTED] = [6, 100];

export function failureOf(rig: Rig, group: string, outcome: Outcome, finding: Finding): Failure {
  const { rule, detail, records = [] } = finding;
  const schedule = formatSchedule(outcome.schedule);
  const named = records.slice(0, RECORDS_NAMED).join(", ") + (records.length > RECORDS_NAMED ? ", ..." : "");
  return {
    anomaly: RULES[rule].anomaly,
    blame: rule === "fixture" ? "fixture" : "connector",
    group,
    scenario: describeSchedule(outcome.schedule),
    message: maskSecrets(records.length > 0 ? `${detail} (${named})` : detail),
    rule: RULES[rule].statement,
    usualCause: usualCause(rule, rig.outline.kind, outcome.schedule.faults),
    records: records.slice(0, RECORDS_LISTED),
    timeline: timelineOf(outcome, finding).map((event) => ({ ...event, text: maskSecrets(event.text) })),
    schedule,
    replay: replayCommand(rig, schedule),
  };
}

function replayCommand({ module, outline, seed }: Rig, schedule: string): string {
  const near = relative(".", module.path);
  const file = /^[.-]/.test(near) ? module.path : near;
  return ["npx", "penstock", "test", file, "--suite", outline.name, "--seed", `${seed}`, "--replay", schedule]
    .map(quoted)
    .join(" ");
}

const quoted = (word: string): string => (/^[\w@:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
