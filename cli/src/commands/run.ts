import { Option, type Command } from "commander";
import type { JobResult, RunOptions } from "penstock";
import { launchFile } from "penstock/internal";
import { openDisplay } from "../display/display.js";
import { printLastWord } from "../display/last-word.js";
import { summarize } from "../display/summary.js";
import { directory, host, port, positiveDuration, positiveInteger } from "../flag-values.js";
import { stopOnSignal } from "../process/signals.js";
import { giveArguments, refuseExtraWords } from "./job-arguments.js";

/** A flag that was not given is absent, and so leaves the job's own option in force. */
type RunFlags = Pick<
  RunOptions,
  "parallelism" | "state" | "checkpointInterval" | "from" | "fresh" | "allowDroppedState"
> & {
  ui?: true | number;
  uiHost?: string;
  logFormat?: "text" | "json";
  json?: boolean;
  flink?: string;
  flinkJar?: string;
};

export function addRunCommand(program: Command, jobArguments: readonly string[]): void {
  program
    .command("run")
    .summary("run a job, or resume it")
    .description("Runs a job, from its last checkpoint if it has one. Flags override the job's own options.")
    .usage("JOB [options] [-- ARGS]")
    .argument("<JOB>", "a .ts, .mts, .js or .mjs file that exports a Job by default")
    .option("--parallelism <N>", "how many subtasks, each in a thread (default: 1)", positiveInteger)
    .option(
      "--state <DIR>",
      "where checkpoints are kept: a directory, or s3://bucket/prefix (default: .penstock/<job name>)",
      directory,
    )
    .option("--checkpoint-interval <TIME>", "such as 250ms, 5s or 1m (default: 1s)", positiveDuration)
    .option("--from <SAVEPOINT>", "start from a savepoint; ignored once the state has begun from it", directory)
    .option("--ui [PORT]", "serve the dashboard, /metrics and /healthz (default port: 9780)", port)
    .option("--ui-host <HOST>", "serve them on this address; beyond loopback, set PENSTOCK_UI_TOKEN", host)
    .addOption(new Option("--log-format <FORMAT>", "of standard error (default: text)").choices(["text", "json"]))
    .option("--fresh", "set the state aside and start over")
    .option("--allow-dropped-state", "discard stored state that fits no step of the job")
    .option("--flink <URL>", "run on the Flink cluster there; needs a --state that all its machines reach")
    .option("--flink-jar <JAR>", "the bridge's jar, for --flink (default: built with Maven at first use)")
    .option("--json", "print the result as JSON on standard output")
    .addHelpText("after", "\nThe job finds ARGS in process.argv.slice(2).")
    .allowExcessArguments()
    .action(async (file: string, flags: RunFlags, command: Command) => {
      refuseExtraWords(command);
      if (flags.flinkJar !== undefined && flags.flink === undefined) command.error("error: --flink-jar needs --flink");
      await run(file, flags, jobArguments);
    });
}

async function run(file: string, flags: RunFlags, jobArguments: readonly string[]): Promise<void> {
  const { json, logFormat, uiHost, ...rest } = flags;
  const options = uiHost ? { ...rest, ui: { host: uiHost, port: rest.ui === true ? undefined : rest.ui } } : rest;
  if (logFormat) process.env.PENSTOCK_LOG_FORMAT = logFormat;
  giveArguments(file, jobArguments);
  const began = performance.now();
  const result = await runWithDisplay(file, options);
  if (json) process.stdout.write(`${JSON.stringify(result)}\n`);
  else printLastWord("info", summarize(result, performance.now() - began));
}

async function runWithDisplay(
  file: string,
  { flink, flinkJar, ...options }: RunOptions & Pick<RunFlags, "flink" | "flinkJar">,
): Promise<JobResult> {
  const display = openDisplay();
  try {
    const job =
      flink === undefined
        ? launchFile(file, options, display.log)
        : (await import("penstock/internal/flink")).launchOnFlink(file, { ...options, flink, flinkJar }, display.log);
    stopOnSignal(job, display.log);
    display.follow(job);
    return await job.result;
  } finally {
    display.close();
  }
}
