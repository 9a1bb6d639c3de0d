import type { JobProgress, JobResult } from "penstock";
import { counted, span, whole } from "./numbers.js";

/** One line on how a run ended. */
export function summarize(result: JobResult, milliseconds: number): string {
  const counts = [
    `${counted(result.recordsIn, "record")} in`,
    `${whole(result.recordsOut)} out`,
    ...troubles(result),
    counted(result.checkpoints, "checkpoint"),
  ].join(", ");
  return result.status === "finished"
    ? `Finished in ${span(milliseconds)}: ${counts}.`
    : `Stopped after ${span(milliseconds)}: ${counts}. Run it again to resume.`;
}

/** The counts that are worth a mention only above 0. */
export function troubles(counts: Pick<JobProgress, "lateRecords" | "badRecords" | "restarts">): string[] {
  const { lateRecords, badRecords, restarts } = counts;
  return [
    ...(lateRecords > 0 ? [`${whole(lateRecords)} late`] : []),
    ...(badRecords > 0 ? [`${whole(badRecords)} bad`] : []),
    ...(restarts > 0 ? [counted(restarts, "restart")] : []),
  ];
}
