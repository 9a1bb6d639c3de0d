import type { Command } from "commander";
import { inspectState, toJson } from "penstock/internal";
import { describeState } from "../display/state-text.js";
import { directory } from "../flag-values.js";

export function addInspectCommand(program: Command): void {
  program
    .command("inspect")
    .summary("show what a job's state or a savepoint holds")
    .description("Shows split positions, state sizes and pending commits, and checks the files. It changes nothing.")
    .usage("STATE [options]")
    .argument("<STATE>", "a state folder, such as .penstock/<job name>, or a savepoint", directory)
    .option("--json", "print all of it as JSON")
    .action(async (location: string, { json }: { json?: boolean }) => {
      const report = await inspectState(location);
      process.stdout.write(`${json ? toJson(report) : describeState(report)}\n`);
    });
}
