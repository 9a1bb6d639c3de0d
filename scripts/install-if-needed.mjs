// Lets `npm start` and `npm test` be the first command after a clone or a pull.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const packagesIn = (lockfile) => (existsSync(lockfile) ? JSON.parse(readFileSync(lockfile, "utf8")).packages : {});

// npm records what it has installed in a lockfile of its own. Optional packages are those of other platforms.
const installed = packagesIn("node_modules/.package-lock.json");
const isCurrent = Object.entries(packagesIn("package-lock.json")).every(
  ([path, { version, optional }]) =>
    path === "" || optional || (path in installed && installed[path].version === version),
);

if (!isCurrent) {
  console.error("Installing dependencies…");
  const { status } = spawnSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error", {
    shell: true,
    stdio: ["ignore", 2, 2],
  });
  process.exitCode = status ?? 1;
}
