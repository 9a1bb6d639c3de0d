export interface Reply {
  /** Default 200. */
  readonly status?: number;
  readonly type: string;
  readonly body: string | Uint8Array;
  readonly headers?: Readonly<Record<string, string>>;
}

export const text = (status: number, message: string, headers?: Reply["headers"]): Reply => ({
  status,
  type: "text/plain; charset=utf-8",
  body: `${message}\n`,
  headers,
});

export const json = (status: number, value: object): Reply => ({
  status,
  type: "application/json",
  body: `${JSON.stringify(value, withoutLoss)}\n`,
});

/** For what state may hold and JSON may not. */
function withoutLoss(this: Record<string, unknown>, name: string, converted: unknown): unknown {
  const value = this[name];
  if (typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value))) return String(value);
  if (value instanceof Map || value instanceof Set) return [...value];
  return value instanceof Uint8Array ? Buffer.from(value).toString("base64") : converted;
}
