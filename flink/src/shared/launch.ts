/** What `penstock run --flink` tells every Node child of the job. It travels as JSON. */
export interface Launch {
  /** Flink's id of the job. */
  readonly runId: string;
  readonly state: string;
  readonly outline: string;
  readonly args: readonly string[];
  /** The variables that the job's own code names. */
  readonly env: Readonly<Record<string, string>>;
  readonly cwd: string;
  readonly checkpointInterval: number;
  readonly allowDroppedState: boolean;
  /** Whether to give up on a job that fails a few times before it has got anywhere. Flink has no such rule. */
  readonly limitsFirstTries: boolean;
}
