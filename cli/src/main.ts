import { CommanderError } from "commander";
import { exit, EXIT_STATUS, exitOnStrayErrors, fail } from "./process/exit.js";
import { createProgram } from "./program.js";

// What follows "--" is the job's, so that the parser can refuse every other word that it does not know.
const words = process.argv.slice(2);
const divider = words.includes("--") ? words.indexOf("--") : words.length;

exitOnStrayErrors();
try {
  await createProgram(words.slice(divider + 1)).parseAsync(words.slice(0, divider), { from: "user" });
  await exit(EXIT_STATUS.done);
} catch (error) {
  // Commander has printed its message, or the help or the version, already.
  if (error instanceof CommanderError) await exit(error.exitCode === 0 ? EXIT_STATUS.done : EXIT_STATUS.wrongUsage);
  else await fail(error);
}
