import type { Status } from "../runtime/monitor/status.js";
import { bar, byId, element, prose, show, table, type Content } from "./dom.js";
import { moment, size, span } from "./format.js";

export function showCheckpoints({ checkpoints, now }: Status): void {
  const longest = Math.max(1, ...checkpoints.map(({ duration }) => duration));
  const rows = checkpoints.map(({ id, at, duration, outcome }): Content[] => [
    String(id),
    moment(at, now),
    span(duration),
    bar(duration / longest),
    "failure" in outcome
      ? prose(`Failed: ${outcome.failure}`, "bad")
      : `${size(outcome.writtenBytes)} of ${size(outcome.totalBytes)}`,
  ]);
  show(byId("checkpoints"), table(["Id", "Ended", "Took", "", "Wrote"], rows, "None has been stored yet."));
}

export function showRestarts({ restarts, now }: Status): void {
  const rows = restarts.map(({ at, cause }) => [moment(at, now), prose(cause)]);
  show(byId("restarts"), table(["When", "Cause"], rows, "None."));
}

export function showBadRecords({ badRecords, now }: Status): void {
  const rows = badRecords.map(({ at, operator, origin, reason, raw }) => [
    moment(at, now),
    prose(`${operator}: ${origin}`),
    element("div", "", element("div", "prose", reason), element("code", "prose quiet", raw)),
  ]);
  show(byId("bad-records"), table(["When", "Where", "Why"], rows, "None."));
}
