import { delimiter } from "node:path";
import { expectSuccess } from "./expectations.js";
import type { Sandbox } from "./sandbox.js";

/** `npm test` hands its own project's folders and tools down, and these commands must do without them. */
const env = {
  ...Object.fromEntries(
    Object.keys(process.env).flatMap((name) =>
      /^(npm_(package|lifecycle|command|config_local_prefix)|GIT_)/.test(name) ? [[name, undefined]] : [],
    ),
  ),
  PATH: process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.includes("node_modules/.bin"))
    .join(delimiter),
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
};

/** Runs a command as a user would in `cwd`, and returns its standard output. */
export async function succeed(sandbox: Sandbox, cwd: string, command: string, ...args: string[]): Promise<string> {
  const ending = await sandbox.spawn(command, args, { cwd, env }).ended;
  expectSuccess(ending);
  return ending.stdout;
}
