// Compiles the workspace in the working directory into an empty dist/, so that no deleted file is ever packed.
// Arguments name the entries of a workspace that is to be bundled.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { createRequire } from "node:module";
import { bundle } from "./bundle.mjs";

rmSync("dist", { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
process.exitCode = spawnSync(process.execPath, [tsc], { stdio: "inherit" }).status ?? 1;

const entries = process.argv.slice(2);
if (process.exitCode === 0 && entries.length > 0) await bundle(entries);
