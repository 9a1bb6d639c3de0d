import { randomBytes } from "node:crypto";

export const READY = "database system is ready to accept connections";

export type Settings = Readonly<Record<string, string | number>>;

/** Postgres's defaults, but with change capture on, and room for many jobs at once. */
export const SETTINGS: Settings = {
  wal_level: "logical",
  max_replication_slots: 64,
  max_wal_senders: 64,
  max_connections: 300,
};

export const asArguments = (settings: Settings): string[] =>
  Object.entries(settings).flatMap(([name, value]) => ["-c", `${name}=${value}`]);

/** A superuser can run programs, so other users of the machine must not become one. */
export const newPassword = (): string => randomBytes(16).toString("hex");

export const urlOf = (password: string, port: number): string =>
  `postgres://postgres:${password}@127.0.0.1:${port}/postgres`;
