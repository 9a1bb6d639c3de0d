// By hand, for the chart libraries that run without a browser bring tens of megabytes to draw these few bars.
import type { Finding } from "./part.js";

const [PANEL_WIDTH, LABEL_WIDTH, LONGEST_BAR, ROW_HEIGHT, BAR_HEIGHT, TOP] = [390, 76, 200, 46, 17, 38];
const STYLE = `text { font: 13px system-ui, sans-serif; fill: #1f2328 } .title { font-weight: 600 }
  .ours { fill: #0969da } .flink { fill: #afb8c1 }`;

/** Penstock beside Flink, as an SVG image. Nothing if no finding compares them. */
export function chartOf(findings: readonly Finding[]): string | undefined {
  const all = findings.flatMap(({ bars }) => bars ?? []);
  const panels = [...new Set(all.map(({ panel }) => panel))];
  if (panels.length === 0) return undefined;
  const shapes = panels.flatMap((panel, column) => {
    const rows = all.filter((each) => each.panel === panel);
    const [left, highest] = [16 + column * PANEL_WIDTH, Math.max(...rows.flatMap(({ ours, flink }) => [ours, flink]))];
    const bar = (kind: string, name: string, value: number, top: number): string => {
      const [x, width] = [left + LABEL_WIDTH, Math.round((LONGEST_BAR * value) / highest)];
      const figure = highest < 100 ? value.toFixed(2) : value.toFixed(0);
      return (
        `<rect class="${kind}" x="${x}" y="${top}" width="${width}" height="${BAR_HEIGHT - 2}"/>` +
        `<text x="${x + width + 6}" y="${top + 12}">${figure} ${name}</text>`
      );
    };
    const bars = rows.flatMap(({ workload, ours, flink }, row) => {
      const top = TOP + row * ROW_HEIGHT;
      const label = `<text x="${left}" y="${top + 20}">${workload}</text>`;
      return [label, bar("ours", "Penstock", ours, top), bar("flink", "Flink", flink, top + BAR_HEIGHT)];
    });
    return [`<text class="title" x="${left}" y="24">${panel}</text>`, ...bars];
  });
  const size = `width="${panels.length * PANEL_WIDTH + 16}" height="${TOP + (all.length / panels.length) * ROW_HEIGHT}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} role="img">`,
    "<title>Throughput and peak memory of Penstock and of Apache Flink, by workload</title>",
    `<style>${STYLE}</style>`,
    `<rect ${size} rx="6" fill="#ffffff"/>`,
    ...shapes,
    "</svg>\n",
  ].join("\n");
}
