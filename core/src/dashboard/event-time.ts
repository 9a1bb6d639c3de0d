import type { EventTimeStatus, SplitStatus } from "../runtime/monitor/status.js";
import { byId, element, prose, show, table, type Content } from "./dom.js";
import { span, watermarkText, whole } from "./format.js";
import { themeValue, WatermarkChart } from "./watermark-chart.js";

const chart = new WatermarkChart(byId("chart"));

export function showEventTime(status: EventTimeStatus | null): void {
  show(byId("holder"), ...(status ? verdictOf(status) : [element("span", "quiet", "The job has no watermarks.")]));
  byId("event-time").hidden = !status?.splits.length;
  if (!status?.splits.length) return;

  const { holder, times, splitCount } = status;
  const palette = themeValue("--series").split(",");
  // By name, so that a split keeps its row and its colour when another overtakes it.
  const splits = status.splits
    .toSorted((a, b) => `${a.source} ${a.id}`.localeCompare(`${b.source} ${b.id}`, "en", { numeric: true }))
    .map((split, index) => ({
      ...split,
      colour: palette[index % palette.length] as string,
      isBold: split.source === holder?.source && split.id === holder.split,
      values: split.history,
    }));
  const hasOneSource = splits.every(({ source }) => source === splits[0]?.source);
  const rows = splits.map(({ source, id, colour, watermark, state, isBold }): Content[] => {
    const swatch = element("span", "swatch");
    swatch.style.color = colour;
    return [
      element("span", "", swatch, prose(hasOneSource ? id : `${source}: ${id}`)),
      watermarkText(watermark),
      isBold ? element("strong", "warn", "holds back") : element("span", "quiet", state),
    ];
  });
  const heading =
    splitCount > splits.length ? `Split (the ${splits.length} furthest behind, of ${whole(splitCount)})` : "Split";
  show(byId("splits"), table([heading, "Watermark", "State"], rows, ""));
  chart.draw(times, splits);
}

function verdictOf({ watermark, holder, splits }: EventTimeStatus): Content[] {
  if (watermark === "end") return ["The input has ended."];
  if (!holder) return [`No split holds event time back. Watermark: ${watermarkText(watermark)}.`];
  const source = element("strong", "", holder.source);
  if (holder.split === null) return ["Splits of ", source, " that no reader has yet are holding event time back."];
  return [
    "Split ",
    element("strong", "", holder.split),
    " of ",
    source,
    ` is holding event time back${gapOf(splits)}.`,
  ];
}

/** The first split is the one that is furthest behind. */
function gapOf([slowest, next]: readonly SplitStatus[]): string {
  if (slowest?.watermark === null) return ": it has no watermark yet. If it may stay empty, set idleAfter";
  if (typeof slowest?.watermark !== "number" || typeof next?.watermark !== "number" || next.state === "idle") return "";
  return `, ${span(next.watermark - slowest.watermark)} behind the next`;
}
