// The commands that ask a running job for something.
import { Option, type Command } from "commander";
import type { StopOptions } from "penstock";
import { findRunningJob, printable } from "penstock/internal";
import { directory } from "../flag-values.js";
import { giveArguments, refuseExtraWords } from "./job-arguments.js";

const JOB = "the file that the job was started from";
const HOW_IT_IS_FOUND =
  "\nThe job is found by its state, so give the --state and the ARGS that it was started with.\n" +
  "With --state, JOB may be left out.";

const stateOption = (): Option =>
  new Option("--state <DIR>", "the job's state (default: .penstock/<job name>)").argParser(directory);

const onFlink: Parameters<typeof findRunningJob>[1] = async (state, name) =>
  (await import("penstock/internal/flink")).findFlinkRun(state, name);

export function addControlCommands(program: Command, jobArguments: readonly string[]): void {
  const find = (
    file: string | undefined,
    state: string | undefined,
    command: Command,
  ): ReturnType<typeof findRunningJob> => {
    refuseExtraWords(command);
    if (file === undefined) {
      return findRunningJob({ state: state ?? command.error("error: give the job's file, or its --state") }, onFlink);
    }
    giveArguments(file, jobArguments);
    return findRunningJob({ file, state }, onFlink);
  };

  program
    .command("savepoint")
    .summary("take a savepoint of a running job")
    .description("Writes a savepoint to a new folder in DIR, and prints its path. The job runs on.")
    .usage("JOB DIR [options] [-- ARGS]")
    .argument("[JOB]", JOB)
    .argument("[DIR]", "where to put the savepoint")
    .addOption(stateOption())
    .addHelpText("after", HOW_IT_IS_FOUND)
    .allowExcessArguments()
    .action(
      async (first: string | undefined, second: string | undefined, flags: { state?: string }, command: Command) => {
        const isFileLeftOut = second === undefined && flags.state !== undefined && !/\.[cm]?[jt]s$/.test(first ?? "");
        const [file, place] = isFileLeftOut ? [undefined, first] : [first, second];
        if (!place)
          command.error("error: missing required argument 'DIR', as in: penstock savepoint job.ts savepoints");
        const job = await find(file, flags.state, command);
        process.stdout.write(`${printable(await job.savepoint(place))}\n`);
      },
    );

  program
    .command("stop")
    .summary("stop a running job at a last checkpoint")
    .description("Stops a job once its last checkpoint is committed, and waits for that.")
    .usage("JOB [options] [-- ARGS]")
    .argument("[JOB]", JOB)
    .option("--drain", "end the input first, so that open windows fire; the job is then finished for good")
    .option("--savepoint <DIR>", "also write a savepoint to a new folder in DIR, and print its path", directory)
    .addOption(stateOption())
    .addHelpText("after", HOW_IT_IS_FOUND)
    .allowExcessArguments()
    .action(
      async (file: string | undefined, { state, ...options }: StopOptions & { state?: string }, command: Command) => {
        const { status, savepoint } = await (await find(file, state, command)).stop(options);
        if (savepoint !== undefined) process.stdout.write(`${printable(savepoint)}\n`);
        process.stderr.write(status === "finished" ? "The job has finished.\n" : "The job has stopped.\n");
      },
    );
}
