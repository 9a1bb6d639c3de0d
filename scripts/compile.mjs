// Compiles the workspace in the working directory into an empty dist/, so that no deleted file is ever packed.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { createRequire } from "node:module";

rmSync("dist", { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
process.exitCode = spawnSync(process.execPath, [tsc], { stdio: "inherit" }).status ?? 1;
