// Schedules for the situations in which connectors are known to go wrong.
import {
  COMPLETE,
  END,
  faultAt,
  OMISSION,
  OVERTAKE,
  PAUSED,
  STORE,
  type Action,
  type Fault,
  type Schedule,
} from "../faults/schedule.js";
import type { Recording } from "./recording.js";
import { vary, type Survey } from "./survey.js";

const stored = (epoch: number, action: Action = "throw"): Fault => faultAt(action, "after", STORE, epoch);
const unstored = (epoch: number, action: Action = "throw"): Fault => faultAt(action, "before", STORE, epoch);
const completed = (epoch: number, action: Action = "throw"): Fault => faultAt(action, "before", COMPLETE, epoch);
const to = (rescale: number, fault: Fault): Fault => ({ ...fault, rescale });

export function unknownOutcomes(survey: Survey): Schedule[] {
  const { clean, primer } = survey;
  const commits = clean.kinds.filter((call) => call.endsWith(".commit"));
  const notices = clean.kinds.filter((call) => /notify(CheckpointComplete|Settled)/.test(call));
  const hasTwo = clean.has("committer.commit");
  const early = (call: string): number => clean.epochsOf(call)[0] ?? END;
  const failing = [1, 2, END].flatMap((epoch) => [unstored(epoch, "fail"), stored(epoch, "fail")]);
  return [
    ...commits.flatMap((call) =>
      [early(call), END].map((epoch) => vary(survey, [faultAt("repeat", "before", call, epoch)])),
    ),
    ...commits.flatMap((call) => {
      const delay = faultAt("delay", "before", call, 2);
      return [[delay], [unstored(2, "fail"), delay]].map((faults) => vary(survey, faults));
    }),
    ...(hasTwo ? (["first-half", "second-half"] as const) : []).flatMap((half) =>
      [2, 4].map((parallelism) => vary(survey, [faultAt(half, "before", "committer.commit", 1)], { parallelism })),
    ),
    ...failing.map((fault) => vary(survey, [fault])),
    ...[unstored(1, "fail"), stored(1, "fail")].flatMap((failure) => [
      vary(survey, [failure, unstored(2)]),
      vary(survey, [failure, primer]),
      vary(survey, [failure, unstored(2, "fail"), completed(3)]),
      ...commits.map((call) => vary(survey, [failure, faultAt("throw", "after", call, 2)])),
    ]),
    ...notices.flatMap((call) => {
      const drop = (epoch: number): Fault => faultAt("drop", "before", call, epoch);
      return [[drop(1)], [drop(END)], [drop(1), stored(2)], [drop(1), drop(1), unstored(3)]].map((faults) =>
        vary(survey, faults),
      );
    }),
  ];
}

/** A checkpoint is stored, and the job dies, while work that a hook did not wait for is still under way. */
export function unawaitedWork(survey: Survey): Schedule[] {
  const { clean, recovery, primer } = survey;
  const lag = (call: string, epoch = 0): Fault => faultAt("lag", "before", call, epoch);
  const waiting = (recording: Recording, pattern: RegExp): string[] =>
    recording.kinds.filter((call) => pattern.test(call) && recording.leavesWork(call));
  const writing = ["sink.createWriter", "writer.write", "writer.prepareCommit", "writer.snapshotState"].filter((call) =>
    clean.has(call),
  );
  const slowed = writing.filter((call) => clean.leavesWork(call)).flatMap((call) => [[call], writing]);
  return [
    ...slowed.map((calls) => vary(survey, [...calls.map((call) => lag(call)), stored(1, "kill")])),
    ...waiting(clean, /\.commit$/).map((call) => {
      const [epoch = END] = clean.epochsOf(call);
      return vary(survey, [lag(call, epoch), stored(Math.min(epoch + 1, END), "kill")]);
    }),
    ...waiting(clean, /enumerator\.(start|addReader|handleSplitRequest|handle)$|addSplits$/).flatMap((call) =>
      [[lag(call), stored(1)], [lag(call)]].map((faults) =>
        vary(survey, faults, { rhythm: faults.length > 1 ? "eager" : "steady" }),
      ),
    ),
    ...waiting(recovery, /addSplitsBack|abortPending/).map((call) =>
      vary(survey, [primer, lag(call), stored(1)], { rhythm: "eager" }),
    ),
  ];
}

export function rescales(survey: Survey): Schedule[] {
  const changes = [
    [2, 1],
    [2, 3],
    [3, 2],
    [1, 4],
    [4, 1],
  ] as const;
  return [
    ...changes.flatMap(([parallelism, next], index) =>
      [stored(1), stored(2), completed(1, "stop"), stored(END), unstored(2)]
        .slice(0, survey.depth === "full" || index === 0 ? undefined : index === 1 ? 3 : 2)
        .map((fault) => vary(survey, [to(next, fault)], { parallelism })),
    ),
    vary(survey, [to(1, stored(2, "kill"))], { parallelism: 3 }),
    vary(survey, [to(6, stored(1, "kill"))]),
    vary(survey, [to(1, unstored(2, "doze"))], { parallelism: 3 }),
    vary(survey, [to(1, stored(1)), to(3, stored(1)), to(2, stored(1))], { parallelism: 4 }),
    vary(survey, [to(1, stored(1)), stored(1)], { parallelism: 3 }),
    vary(survey, [to(4, stored(1)), to(1, stored(1)), to(3, unstored(2))]),
    vary(survey, [to(2, stored(1))], { parallelism: 12, workload: "many" }),
  ];
}

/** State that is restored, and must be stored again; counters that go past 9; and a commit that is repeated much later. */
export function repeatedRestarts(survey: Survey): Schedule[] {
  const times = (amount: number, ...faults: Fault[]): Fault[] => Array.from({ length: amount }, () => faults).flat();
  return [
    vary(survey, [completed(1, "stop")]),
    vary(survey, times(2, completed(1, "stop"))),
    vary(survey, times(2, stored(1))),
    vary(survey, times(2, completed(1))),
    vary(survey, times(2, stored(1, "kill"))),
    vary(survey, [completed(2), unstored(1), unstored(1)]),
    vary(survey, times(3, stored(1), unstored(1)), { workload: "long" }),
    vary(survey, [stored(2), stored(1), stored(1), completed(1)], { rhythm: "eager" }),
    ...survey.clean.kinds
      .filter((call) => call.endsWith(".commit"))
      .map((call) => vary(survey, [faultAt("freeze", "before", call, 1)], { workload: "long" })),
    ...[10, 11].map((epoch) => vary(survey, [stored(epoch)], { workload: "long" })),
  ];
}

export function unusualRuns(survey: Survey): Schedule[] {
  const { outline, eager, aligned } = survey;
  const shared: Partial<Schedule>[] = [
    ...(["empty", "single", "sparse", "many", "large"] as const).map((workload) => ({ workload })),
    ...[1, 6].map((parallelism) => ({ parallelism })),
    { memory: "apart" },
    { workload: "single", parallelism: 3 },
  ];
  const ofSources: Partial<Schedule>[] = [
    { time: "timeless" },
    { time: "aligned", parallelism: 1 },
    { time: "aligned", workload: "sparse" },
  ];
  const settings = outline.kind === "source" ? [...shared, ...ofSources] : shared;
  const marked = (mark: string, epoch = 0): Fault[] => [faultAt("throw", "before", mark, epoch)];
  const pauses = aligned.has("reader.pauseOrResumeSplits") ? [marked(PAUSED), [stored(2)]] : [];
  return [
    ...settings.flatMap((each) => [
      vary(survey, [], each),
      vary(survey, [stored(each.workload === "empty" ? 0 : 1)], each),
    ]),
    ...[{}, { workload: "large" }, { workload: "empty" }, { parallelism: 6, time: "timeless" }].map((each) =>
      vary(survey, [], { ...(each as Partial<Schedule>), rhythm: "free" }),
    ),
    vary(survey, [stored(2)], { workload: "large" }),
    ...eager
      .epochsOf(STORE)
      .flatMap((epoch) => [stored(epoch), unstored(epoch)].map((fault) => vary(survey, [fault], { rhythm: "eager" }))),
    ...[stored(END), unstored(END)].map((fault) => vary(survey, [fault], { rhythm: "eager" })),
    ...eager.epochsOf(OVERTAKE).map((epoch) => vary(survey, marked(OVERTAKE, epoch), { rhythm: "eager" })),
    ...(eager.has(OMISSION) ? [vary(survey, marked(OMISSION), { rhythm: "eager" })] : []),
    ...(aligned.has(OMISSION) ? [vary(survey, marked(OMISSION), { time: "aligned" })] : []),
    ...pauses.map((faults) => vary(survey, faults, { time: "aligned", workload: "long" })),
  ];
}
