import type { Sink, Source } from "penstock";
import { linesSink } from "./lines/lines-sink.js";
import { linesSource } from "./lines/lines-source.js";
import { resumableSink } from "./resumable/resumable-sink.js";
import { resumableSource } from "./resumable/resumable-source.js";
import { socketSettings, type SocketOptions } from "./socket-options.js";

/**
 * Reads records from TCP connections. With "lines" it is at-most-once, for nothing can be read again. With "resumable"
 * it is exactly-once.
 *
 * @example
 * ```ts
 * job.source(socketSource({ port: 9999, listen: true, protocol: "lines", codec: text() }));
 * ```
 */
export function socketSource<T>(options: SocketOptions<T>): Source<T> {
  const settings = socketSettings("socketSource", options, "decode");
  return options.protocol === "lines" ? linesSource(settings) : resumableSource(settings);
}

/**
 * Writes records to TCP connections, one for each subtask that has records. With "lines" it is at-least-once, as long as
 * the peer reads what its connection took. With "resumable" it is exactly-once.
 *
 * @example
 * ```ts
 * alerts.sinkTo(socketSink({ port: 9998, protocol: "lines", codec: json() }));
 * ```
 */
export function socketSink<T>(options: SocketOptions<T>): Sink<T> {
  const settings = socketSettings("socketSink", options, "encode");
  return options.protocol === "lines" ? linesSink(settings) : resumableSink(settings);
}
