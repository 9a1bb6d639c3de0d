/**
 * Reads and writes TCP connections: plain lines, as netcat has them, or a resumable protocol that is exactly-once.
 * @module penstock/socket
 */
export type { SocketOptions } from "./socket-options.js";
export { socketSink, socketSource } from "./sockets.js";
