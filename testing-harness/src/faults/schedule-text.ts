// A schedule as one word that a shell leaves alone, such as "p2,long,kill:after:writer.write@2.1:p3", and in prose.
import { FatalError } from "penstock";
import { WORKLOADS } from "../suites/workloads.js";
import {
  ACTIONS,
  ARRIVALS,
  END,
  MEMORIES,
  PLAIN,
  RHYTHMS,
  TIMES,
  type Action,
  type Fault,
  type Schedule,
} from "./schedule.js";

const CHOICES = {
  workload: Object.keys(WORKLOADS),
  rhythm: RHYTHMS,
  time: TIMES,
  memory: MEMORIES,
  arrival: ARRIVALS,
} as const;
const SETTINGS = Object.keys(CHOICES) as (keyof typeof CHOICES)[];
const PARALLELISM = /^p([1-9]\d?)$/;
const FAULT = /^([a-z-]+):(before|after|step[1-9]\d*):(\w+\.\w+)@(end|\d{1,3})\.([1-9]\d*)(?::p([1-9]\d?))?$/;
const FAULTS_SPELT_OUT = 5;

const unusual = (schedule: Schedule): string[] =>
  SETTINGS.filter((name) => schedule[name] !== PLAIN[name]).map((name) => schedule[name]);

export function formatSchedule(schedule: Schedule): string {
  const faults = schedule.faults.map(({ action, when, call, epoch, nth, rescale }) => {
    const site = `${call}@${epoch === END ? "end" : epoch}.${nth}`;
    return `${action}:${typeof when === "number" ? `step${when}` : when}:${site}${rescale ? `:p${rescale}` : ""}`;
  });
  return [`p${schedule.parallelism}`, ...unusual(schedule), ...faults].join(",");
}

export function parseSchedule(text: string): Schedule {
  let schedule = PLAIN;
  for (const word of text.split(",")) {
    const setting = SETTINGS.find((name) => (CHOICES[name] as readonly string[]).includes(word));
    if (setting) schedule = { ...schedule, [setting]: word };
    else if (PARALLELISM.test(word)) schedule = { ...schedule, parallelism: Number(word.slice(1)) };
    else schedule = { ...schedule, faults: [...schedule.faults, parseFault(word)] };
  }
  return schedule;
}

function parseFault(word: string): Fault {
  const [, action = "", when = "", call = "", epoch, nth, rescale] = FAULT.exec(word) ?? [];
  if (!Object.hasOwn(ACTIONS, action)) {
    throw new FatalError(`"${word}" is no part of a schedule. Copy the replay command from a failure's report.`);
  }
  return {
    action: action as Action,
    when: when === "before" || when === "after" ? when : Number(when.slice("step".length)),
    call,
    epoch: epoch === "end" ? END : Number(epoch),
    nth: Number(nth),
    ...(rescale && { rescale: Number(rescale) }),
  };
}

export function describeFault({ action, when, call, epoch, nth, rescale }: Fault): string {
  const isAroundCall = ["throw", "kill", "power-loss", "freeze", "doze", "stop", "fail"].includes(action);
  const place = typeof when === "number" ? `at step ${when} of` : isAroundCall ? when : "in";
  const time = epoch === END ? "at the end" : epoch === 0 ? "at the start" : `at checkpoint ${epoch}`;
  const then = rescale ? `, going on at parallelism ${rescale}` : "";
  return `${ACTIONS[action]} ${place} ${call}${nth > 1 ? ` #${nth}` : ""} ${time}${then}`;
}

const SETTING_WORDS: Partial<Record<string, string>> = {
  ...Object.fromEntries(Object.entries(WORKLOADS).map(([name, { description }]) => [name, description])),
  eager: "eager checkpoints",
  free: "no pacing",
  timeless: "no watermarks",
  aligned: "watermark alignment",
  apart: "no shared memory",
  late: "a late partition",
};

export function describeSchedule(schedule: Schedule): string {
  const { faults, parallelism } = schedule;
  const told = faults.slice(0, faults.length > FAULTS_SPELT_OUT ? 1 : undefined).map(describeFault);
  const more = faults.length > told.length ? [`${faults.length - told.length} more faults`] : [];
  const settings = unusual(schedule).map((word) => SETTING_WORDS[word]);
  if (parallelism !== PLAIN.parallelism) settings.push(`parallelism ${parallelism}`);
  return ([...told, ...more].join("; then ") || "no fault") + (settings.length > 0 ? ` (${settings.join(", ")})` : "");
}
