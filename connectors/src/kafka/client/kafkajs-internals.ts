// The private parts of kafkajs that transport.ts uses. They are why its version is pinned.
import { createRequire } from "node:module";
import type { ISocketFactory } from "kafkajs";

interface Exchange<Response> {
  request: { apiKey: number; apiVersion: number; apiName: string; encode(): { buf: Buffer; buffer: Buffer } };
  response: { decode(payload: Buffer): Response; parse(decoded: Response): Response };
}

export interface VersionRange {
  readonly apiKey: number;
  readonly minVersion: number;
  readonly maxVersion: number;
}

export interface KafkajsConnection {
  readonly requestQueue: {
    readonly pending: readonly unknown[];
    scheduleCheckPendingRequests(): void;
    destroy(): void;
  };
  connect(): Promise<unknown>;
  setVersions(versions: Record<number, VersionRange>): void;
  setSupportAuthenticationProtocol(isSupported: boolean): void;
  /** Authenticates first, and again when the session is about to expire. */
  send<Response>(exchange: Exchange<Response>): Promise<Response>;
  processData(chunk: Buffer): void;
  rejectRequests(error: Error): void;
}

const load = createRequire(import.meta.url);

export const Connection = load("kafkajs/src/network/connection") as new (options: object) => KafkajsConnection;

export const defaultSocketFactory = (load("kafkajs/src/network/socketFactory") as () => ISocketFactory)();

export const apiVersionsExchange = (
  load("kafkajs/src/protocol/requests/apiVersions") as {
    protocol(options: { version: number }): () => Exchange<{ apiVersions: VersionRange[] }>;
  }
).protocol({ version: 2 });

const ignore = (): void => {};

/** What kafkajs would log, it also throws. */
export const silentLogger = {
  debug: ignore,
  info: ignore,
  warn: ignore,
  error: ignore,
  namespace: (): object => silentLogger,
};
