/**
 * Sources, sinks, and the jobs that run them exactly once.
 * @module penstock
 */
export type {
  Awaitable,
  BadRecord,
  CheckpointInfo,
  ConnectorContext,
  Guarantee,
  Logger,
  Metrics,
  Serializer,
  SubtaskContext,
} from "./base/connector.js";
export { toMilliseconds, type Duration } from "./base/duration.js";
export { DataLossError, FatalError } from "./base/errors.js";
export { checkOptions, type OptionKind, type OptionRule } from "./base/options.js";

export { defineSource } from "./source/define-source.js";
export {
  MultiplexedFetcherManager,
  PerSplitFetcherManager,
  SequentialFetcherManager,
  SplitFetcherManager,
  type SplitFetcher,
} from "./source/fetcher-managers.js";
export { hybridSource } from "./source/hybrid/hybrid-source.js";
export type { StageEnd, StageFactory } from "./source/hybrid/stages.js";
export { mapSource } from "./source/map-source.js";
export { fromCollection, fromSequence } from "./source/memory-sources.js";
export { createSourceReader, type SourceReaderOptions } from "./source/reader-base.js";
export type {
  InputStatus,
  ReaderOutput,
  Source,
  SourceOutput,
  SourceReader,
  SourceReaderContext,
  SourceSplit,
  SplitEnumerator,
  SplitEnumeratorContext,
} from "./source/source.js";
export type { SourceBatch, SourceDefinition } from "./source/source-definition.js";
export type { FetchResult, RecordEmitter, SplitReader, SplitReaderFactory } from "./source/split-reader.js";

export { defineBatchSink, type BatchSinkDefinition } from "./sink/define-batch-sink.js";
export { defineSink, type SinkDefinition } from "./sink/define-sink.js";
export { mapSink } from "./sink/map-sink.js";
export type { Committer, GlobalCommitter, Sink, SinkWriter, WriterContext } from "./sink/sink.js";

export type { WatermarkGenerator, WatermarkOutput, WatermarkStrategy } from "./time/watermark-strategy.js";

export type { RestartOptions, RunOptions, UiOptions } from "./graph/run-options.js";
export { Job, type JobOptions, type SourceOptions } from "./job/job.js";
export type {
  KeyedStream,
  SinkHandle,
  SourceStream,
  Stream,
  WindowedStream,
  WindowResult,
} from "./job/stream-types.js";
export type { JobHandle, JobProgress, JobResult, StopOptions } from "./runtime/job-handle.js";
export { startJob } from "./runtime/launch.js";
export type { Key } from "./state/key.js";

export type { AsyncOptions, JoinOptions, WindowOptions } from "./job/step-options.js";
export { outputTag, type OutputTag } from "./operators/output-tag.js";
export type {
  BroadcastHandler,
  CoHandler,
  KeyedContext,
  KeyedHandler,
  ProcessContext,
  ProcessHandler,
  Timer,
  TimerHandler,
} from "./operators/process/handler-types.js";

export { count, max, min, sum, type Aggregator } from "./state/aggregator.js";
export {
  aggregatingState,
  listState,
  mapState,
  valueState,
  type StateDescriptor,
  type StateOptions,
} from "./state/named/descriptors.js";
export type { AggregatingState, ListState, MapState, ValueState } from "./state/named/state-types.js";

export {
  counting,
  cumulating,
  globalWindow,
  session,
  sliding,
  tumbling,
  type WindowAssigner,
  type WindowTiming,
} from "./operators/windows/assigners.js";
export type { WindowContext } from "./operators/windows/buffering-body.js";
export { evictors, type Evictor, type WindowEntry } from "./operators/windows/evictors.js";
export type { TimeWindow } from "./operators/windows/time-window.js";
export type { Trigger, TriggerAction, TriggerContext } from "./operators/windows/trigger.js";
export { triggers } from "./operators/windows/triggers.js";
