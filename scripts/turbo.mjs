// Runs turbo with telemetry off, on any platform. Its output goes to standard error, where `npm pack` does not look.
import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";

const turbo = createRequire(import.meta.url).resolve("turbo/bin/turbo");
const { status } = spawnSync(process.execPath, [turbo, ...process.argv.slice(2), "--output-logs=errors-only"], {
  stdio: ["ignore", 2, 2],
  env: { ...process.env, TURBO_TELEMETRY_DISABLED: "1", TURBO_TELEMETRY_MESSAGE_DISABLED: "1", DO_NOT_TRACK: "1" },
});
process.exitCode = status ?? 1;
