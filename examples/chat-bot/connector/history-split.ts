import type { SourceSplit } from "penstock";

export interface Message {
  readonly channel: string;
  /** Counts from 1 in each channel. */
  readonly number: number;
  readonly user: string;
  readonly text: string;
  readonly time: number;
}

/** The messages of one channel whose numbers are above `after`, up to `latest`. */
export interface HistorySplit extends SourceSplit {
  readonly channel: string;
  after: number;
  readonly latest: number;
}
