import type { Cue } from "../job/protocol.js";

/** Knows what should come out of one scenario, and reports to its history what does not. Calls never overlap. */
export interface Judge {
  /** Before the first life. */
  prepare(): Promise<void>;
  /** A process is about to write to its log. */
  beforeStoring(isCheckpoint: boolean): Promise<void>;
  betweenCheckpoints(): Promise<Cue>;
  /** No process is running, though one may be frozen. */
  afterLife(hasLostPower: boolean): Promise<void>;
  /** The job's own calls show no progress. Whether something new can be seen outside, as during a slow commit. */
  seesProgress(): Promise<boolean>;
  /** The job gets nowhere, though no call hangs or fails. */
  reportStandstill(patience: number): void;
  /** The job has ended, and has been started once more. */
  conclude(): Promise<void>;
}
