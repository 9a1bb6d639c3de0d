// The dashboard, in the browser.
import type { Status } from "../runtime/monitor/status.js";
import { showEventTime } from "./event-time.js";
import { showBadRecords, showCheckpoints, showRestarts } from "./histories.js";
import { showGraph } from "./job-graph.js";
import { showOverview, showPhase } from "./overview.js";

const REFRESH_MS = 1000;
const PATIENCE_MS = 5000;

async function fetchStatus(): Promise<Status | undefined> {
  try {
    // From the origin, for a page that was opened with a password in its address may not fetch a relative one.
    const url = new URL("dashboard.json", location.origin + location.pathname);
    const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS) });
    return response.ok ? ((await response.json()) as Status) : undefined;
  } catch {
    return undefined;
  }
}

async function refresh(): Promise<void> {
  const status = await fetchStatus();
  setTimeout(() => void refresh(), REFRESH_MS);
  document.body.classList.toggle("stale", !status);
  if (!status) return showPhase("no answer", "bad", "The job does not answer. This is the last that it said.");
  showOverview(status);
  showGraph(status.tasks);
  showEventTime(status.eventTime);
  showCheckpoints(status);
  showRestarts(status);
  showBadRecords(status);
}

void refresh();
