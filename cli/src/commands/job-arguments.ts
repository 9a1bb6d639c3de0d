import { resolve } from "node:path";
import type { Command } from "commander";

/** Words that the parser has left over are most likely meant for the job. */
export function refuseExtraWords(command: Command): void {
  const known = command.registeredArguments.length;
  const [own, extra] = [command.args.slice(0, known).join(" "), command.args.slice(known).join(" ")];
  if (extra) command.error(`error: arguments for the job go after "--": penstock ${command.name()} ${own} -- ${extra}`);
}

/** Call before the job's file is loaded. */
export function giveArguments(file: string, jobArguments: readonly string[]): void {
  process.argv = [process.execPath, resolve(file), ...jobArguments];
}
