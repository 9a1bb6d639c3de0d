import uPlot from "uplot";
import { dateTime } from "./format.js";

const HEIGHT = 220;
const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

/** The distances that an axis of time may have between its marks. */
const STEPS = [
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 30, 90, 365, 3650, 36_500].map((count) => count * DAY),
];

export interface Line {
  readonly colour: string;
  readonly isBold: boolean;
  readonly values: readonly (number | null)[];
}

export const themeValue = (name: string): string => getComputedStyle(document.body).getPropertyValue(name).trim();

/** Event time against the time of day. */
export class WatermarkChart {
  #plot: uPlot | undefined;
  #looks = "";

  constructor(private readonly place: HTMLElement) {}

  draw(times: readonly number[], lines: readonly Line[]): void {
    const data: uPlot.AlignedData = [[...times], ...lines.map(({ values }) => [...values])];
    const series = lines.map(({ colour, isBold }) => ({
      stroke: colour,
      width: isBold ? 3.5 : 1.5,
      points: { show: false },
    }));
    const [width, stroke, grid] = [
      this.place.clientWidth,
      themeValue("--quiet"),
      { stroke: themeValue("--line"), width: 1 },
    ];
    const looks = JSON.stringify([width, stroke, series]);
    if (looks === this.#looks) return this.#plot?.setData(data);

    const axis = { stroke, grid, ticks: { show: false }, incrs: STEPS };
    const options: uPlot.Options = {
      width,
      height: HEIGHT,
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false }, y: { range: (_plot, low, high) => padded(low, high) } },
      series: [{}, ...series],
      axes: [
        { ...axis, size: 28, space: 90, values: (_plot, marks) => marks.map((time) => dateTime(time).slice(-8)) },
        { ...axis, size: 120, values: (_plot, marks, _axis, _space, step) => marks.map((time) => markOf(time, step)) },
      ],
    };
    this.#plot?.destroy();
    [this.#plot, this.#looks] = [new uPlot(options, data, this.place), looks];
  }
}

/** The default range would begin at 1970 for a watermark that stands still. */
function padded(low: number | null, high: number | null): uPlot.Range.MinMax {
  if (low === null || high === null) return [null, null];
  const margin = Math.max(SECOND, (high - low) / 20);
  return [low - margin, high + margin];
}

function markOf(time: number, step: number): string {
  const text = dateTime(time);
  return step >= DAY ? text.slice(0, -9) : step >= MINUTE ? text.slice(-14, -3) : text.slice(-8);
}
