import type { TaskStatus } from "../runtime/monitor/status.js";
import { bar, byId, element } from "./dom.js";
import { rate, watermarkText } from "./format.js";

const BOTTLENECK_SHARE = 0.8;
const EDGE_NAMES: Partial<Record<string, string>> = { key: "keyBy", custom: "partitionBy" };

/** A card for each task, each in the column after its inputs', and an arrow for each exchange. */
export function showGraph(tasks: readonly TaskStatus[]): void {
  const cards = tasks.map(cardOf);
  const depths: number[] = [];
  const columns: HTMLElement[] = [];
  for (const [index, { inputs }] of tasks.entries()) {
    const depth = (depths[index] = Math.max(0, ...inputs.map(({ task }) => (depths[task] ?? 0) + 1)));
    (columns[depth] ??= element("div", "column")).append(cards[index] as HTMLElement);
  }
  byId("graph").replaceChildren(...columns);

  const arrows = svg("svg", {});
  for (const [index, { inputs }] of tasks.entries()) {
    for (const [place, input] of inputs.entries()) {
      const [from, to] = [cards[input.task], cards[index]] as [HTMLElement, HTMLElement];
      const label = `${EDGE_NAMES[input.partitioning] ?? input.partitioning} ${rate(input.rate)}`;
      arrows.append(...arrow(from, to, (place + 1) / (inputs.length + 1), label));
    }
  }
  byId("graph").append(arrows);
}

function cardOf(task: TaskStatus): HTMLElement {
  const isBottleneck = task.busy >= BOTTLENECK_SHARE;
  const card = element(
    "article",
    isBottleneck ? "task bottleneck" : "task",
    element("h3", "", task.steps.join(" → ")),
    element("p", "", rate(task.rate), element("strong", "bad", isBottleneck ? "bottleneck" : "")),
    share("busy", task.busy),
    share("backpressured", task.backpressured, "warn"),
  );
  card.title = `Watermark: ${watermarkText(task.watermark)}`;
  return card;
}

function share(name: string, value: number, tone?: string): HTMLElement {
  const percent = element("span", "", `${Math.round(value * 100)}%`);
  return element("div", "share", element("span", "quiet", name), bar(value, tone), percent);
}

/** `height` is how far down the side of `to` it ends, from 0 to 1. */
function arrow(from: HTMLElement, to: HTMLElement, height: number, label: string): SVGElement[] {
  const [x1, y1] = [from.offsetLeft + from.offsetWidth, from.offsetTop + from.offsetHeight / 2];
  const [x2, y2] = [to.offsetLeft - 1, to.offsetTop + to.offsetHeight * height];
  const middle = (x1 + x2) / 2;
  const text = svg("text", { x: x2 - 64, y: y1 < y2 - 20 ? y2 + 14 : y2 - 7 });
  text.append(label);
  return [svg("path", { d: `M${x1} ${y1}C${middle} ${y1} ${x1} ${y2} ${x2} ${y2}m-7 -4l7 4l-7 4` }), text];
}

function svg(tag: string, attributes: Record<string, string | number>): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  return made;
}
