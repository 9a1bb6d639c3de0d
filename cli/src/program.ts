import { createRequire } from "node:module";
import { Command } from "commander";
import { maskSecrets, printable } from "penstock/internal";
import { addControlCommands } from "./commands/control.js";
import { addFlinkJarCommand } from "./commands/flink-jar.js";
import { addInspectCommand } from "./commands/inspect.js";
import { addNewCommand } from "./commands/new.js";
import { addRunCommand } from "./commands/run.js";
import { addTestCommand } from "./commands/test.js";

const { version } = createRequire(import.meta.url)("penstock/package.json") as { version: string };

/** The command line. It throws a `CommanderError` where Commander would exit. */
export function createProgram(jobArguments: readonly string[]): Command {
  const program = new Command("penstock")
    .description("Runs stream jobs exactly once.")
    .version(version, "-V, --version", "print the version")
    .helpOption("-h, --help", "print this help")
    .helpCommand("help [command]", "print the help of a command")
    .showHelpAfterError("Add --help for the usage.")
    .configureOutput({ outputError: (text, write) => write(printable(maskSecrets(text))) })
    .exitOverride();
  addRunCommand(program, jobArguments);
  addControlCommands(program, jobArguments);
  addInspectCommand(program);
  addTestCommand(program);
  addNewCommand(program);
  addFlinkJarCommand(program);
  return program;
}
