import { readFile } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import type { JobHandle } from "../job-handle.js";
import { statusOf } from "../monitor/job-status.js";
import type { Monitor } from "../monitor/monitor.js";
import { carriesToken, isKnownHost } from "./access.js";
import { json, text, type Reply } from "./reply.js";
import { readState } from "./state-route.js";
import type { UiSettings } from "./ui-settings.js";

/** The build puts these in a folder beside the bundle. */
const ASSETS = new Map<string, [file: string, type: string]>([
  ["/", ["index.html", "text/html; charset=utf-8"]],
  ["/dashboard.js", ["dashboard.js", "text/javascript; charset=utf-8"]],
  ["/dashboard.css", ["dashboard.css", "text/css; charset=utf-8"]],
  ["/icon.svg", ["icon.svg", "image/svg+xml"]],
]);

export interface Site {
  readonly settings: UiSettings;
  readonly monitor: Monitor;
  readonly job: Pick<JobHandle, "query">;
}

export async function route(
  { settings, monitor, job }: Site,
  { method, url = "", headers }: IncomingMessage,
): Promise<Reply> {
  if (!isKnownHost(headers.host, settings)) {
    return text(403, "The Host header is no name of this server. Use its address, or add the name to ui.allowedHosts.");
  }
  if (method !== "GET" && method !== "HEAD") return text(405, "This server is read-only.", { allow: "GET, HEAD" });
  const [path = ""] = url.split("?", 1);
  // It needs no token, for a probe can seldom keep a secret.
  if (path === "/healthz") {
    const { problem } = monitor.health;
    return problem === undefined ? text(200, "ok") : text(503, problem);
  }
  if (settings.token !== undefined && !carriesToken(headers.authorization, settings.token)) {
    const advice = 'Give the token, as "Authorization: Bearer TOKEN", or as the password with any user name.';
    return text(401, advice, { "www-authenticate": 'Basic realm="Penstock"' });
  }
  // The client library is loaded at the first scrape, and so does not delay the job's start.
  if (path === "/metrics") return (await import("../monitor/prometheus.js")).scrape(monitor);
  if (path === "/dashboard.json") return json(200, statusOf(monitor));
  if (path.startsWith("/state/")) {
    return readState(job, path.slice("/state/".length), new URLSearchParams(url.slice(path.length)));
  }
  const asset = ASSETS.get(path);
  if (!asset) return text(404, "Not found. There are /, /metrics, /healthz and /state/NAME?key=KEY.");
  return { type: asset[1], body: await readFile(new URL(`./dashboard/${asset[0]}`, import.meta.url)) };
}
