// What Penstock's own command and tools need of the runtime. It carries no compatibility promise.
export { codeOf, isFatal, messageOf } from "./base/errors.js";
export { formatLogEntry, maskSecrets, printable, type LogEntry, type LogSink } from "./base/log.js";
export { launchFile } from "./runtime/launch.js";
