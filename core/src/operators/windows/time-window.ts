/** [start, end). The global window is from -Infinity to Infinity. */
export interface TimeWindow {
  /** Epoch milliseconds. */
  readonly start: number;
  /** The first millisecond after the window. */
  readonly end: number;
}
