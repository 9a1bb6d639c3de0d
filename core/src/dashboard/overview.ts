import type { Status } from "../runtime/monitor/status.js";
import { byId, element, show } from "./dom.js";
import { rate, span, watermarkText, whole } from "./format.js";

export function showPhase(phase: string, tone: "good" | "warn" | "bad", problem: string | null): void {
  show(Object.assign(byId("phase"), { className: `pill ${tone}` }), phase);
  show(Object.assign(byId("problem"), { hidden: problem === null }), problem ?? "");
}

export function showOverview(status: Status): void {
  const { name, phase, problem, counts, now, lastCheckpointAt } = status;
  document.title = `${name} · Penstock`;
  show(byId("name"), name);
  show(byId("about"), `parallelism ${status.parallelism} · up ${span(now - status.startedAt)} · times in UTC`);
  if (problem === null) showPhase(phase, phase === "running" ? "good" : "warn", null);
  else showPhase("stuck", "bad", problem);

  const watermark = status.eventTime?.watermark;
  const lag = typeof watermark === "number" ? span(now - watermark) : "–";
  const checkpointAge = lastCheckpointAt === null ? "–" : `${span(now - lastCheckpointAt)} ago`;
  show(
    byId("figures"),
    figure("Records in", rate(status.rateIn), `${whole(counts.recordsIn)} in all`),
    figure("Records out", rate(status.rateOut), `${whole(counts.recordsOut)} in all`),
    figure("Watermark lag", lag, watermark === undefined ? "no event time" : watermarkText(watermark)),
    figure("Last checkpoint", checkpointAge, `${whole(counts.restarts)} restart${counts.restarts === 1 ? "" : "s"}`),
    figure("Bad records", whole(counts.badRecords), `${whole(counts.lateRecords)} dropped as late`),
  );
}

const figure = (name: string, value: string, detail: string): HTMLElement =>
  element("div", "", element("dt", "", name), element("dd", "", value), element("dd", "quiet", detail));
