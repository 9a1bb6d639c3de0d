// What Penstock's own command and tools need of the runtime. It carries no compatibility promise.
export { codeOf, isDataLoss, isFatal, messageOf } from "./base/errors.js";
export { formatLogEntry, logsJson, maskSecrets, printable, toJson, type LogEntry, type LogSink } from "./base/log.js";
export { restoreStack } from "./base/original-stack.js";
export { Wakeup } from "./base/wakeup.js";
export { DiskStorage } from "./checkpoint/disk-storage.js";
export type { Storage } from "./checkpoint/storage.js";
export { compileModule } from "./loader/compile-module.js";
export { importDefault, type CompiledModule } from "./loader/compiled-module.js";
export { checkpointIdIn, embedJob } from "./runtime/embed.js";
export { inspectState } from "./checkpoint/inspect.js";
export type { OperatorReport, SplitReport, StateReport } from "./checkpoint/state-report.js";
export { findRunningJob } from "./runtime/control/remote-job.js";
export { launchFile } from "./runtime/launch.js";
export { systemClock, type Clock } from "./time/clock.js";
