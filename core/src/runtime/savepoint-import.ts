import type { Logger } from "../base/connector.js";
import { FatalError } from "../base/errors.js";
import { stateFileName } from "../checkpoint/layout.js";
import { matchState, type JobShape, type MatchedState } from "../checkpoint/match-state.js";
import { readNewestEntry } from "../checkpoint/newest-entry.js";
import { listSavepoints, readSavepointFiles, theOnlyOne, type FoundSavepoint } from "../checkpoint/savepoint.js";
import type { Storage } from "../checkpoint/storage.js";
import { noCounts, withFileNames } from "../checkpoint/stored-checkpoint.js";
import type { JobIdentity, LogEntry, StoredSavepoint } from "../checkpoint/stored-checkpoint.js";
import type { Environment } from "./environment.js";

export interface ImportSetup {
  readonly from: string;
  readonly name: string;
  readonly shape: JobShape;
  readonly allowDropped: boolean;
  readonly environment: Pick<Environment, "storage" | "savepoints" | "randomId">;
  readonly logger: Logger;
}

/**
 * Copies a savepoint's files into the state, and returns the new job's first entry. Until that entry is in the log the
 * copies mean nothing, so a crash leaves the state as it was.
 */
export async function importSavepoint(
  setup: ImportSetup,
  attempt: number,
): Promise<Pick<LogEntry, "job" | "checkpoint">> {
  const { from, name, environment, logger } = setup;
  const { storage, savepoints, randomId } = environment;
  const found = theOnlyOne(await listSavepoints(savepoints, from), savepoints.locate(from));
  const { id: savepointId, checkpoint: saved } = found.savepoint;
  const { states, warnings } = fit(found, setup);
  const job = { name, id: randomId(), origin: { savepointId, location: savepoints.locate(from) } };

  // Files of the steps that are dropped are copied too, and go at the first pruning.
  const nameOf = (index: number): string => stateFileName(attempt, job.id, index);
  let index = 0;
  for await (const bytes of readSavepointFiles(savepoints, found)) await storage.create(nameOf(index++), bytes);
  const operators = withFileNames(saved, nameOf).operators.flatMap((state) => {
    const kept = states.get(state.id);
    return kept ? { ...state, signature: kept.signature } : [];
  });

  logger.info(`Job "${name}" begins from the savepoint ${found.location}.`);
  for (const warning of warnings) logger.warn(warning);
  await tellWhatMayRepeat(found.savepoint, setup);
  return { job, checkpoint: { ...saved, operators, counts: noCounts(), hasProgressed: false } };
}

/** Throws unless the state began from that savepoint, which may have been moved or deleted since. */
export async function checkBeganFrom({ origin }: JobIdentity, { from, environment }: ImportSetup): Promise<void> {
  const { storage, savepoints } = environment;
  const [found, place] = [await listSavepoints(savepoints, from), savepoints.locate(from)];
  if (found.some(({ savepoint }) => savepoint.id === origin?.savepointId)) return;
  if (found.length === 0 && origin?.location === place) return;
  throw new FatalError(
    `${storage.locate()} holds state already, which did not begin from the savepoint ${theOnlyOne(found, place).location}.\n` +
      "To start from the savepoint, add --fresh, which sets that state aside, or give another --state. " +
      "To resume that state, leave out --from.",
  );
}

function fit(
  { location, savepoint }: FoundSavepoint,
  { name, shape, allowDropped }: ImportSetup,
): { states: MatchedState["states"]; warnings: string[] } {
  const { checkpoint, job } = savepoint;
  const { states, dropped } = matchState(checkpoint, shape, { place: location, allowDropped, isSavepoint: true });
  const warnings = checkpoint.operators.flatMap(({ id, signature: before }) => {
    const now = states.has(id) ? states.get(id)?.signature : before;
    return now === before
      ? []
      : `${id} now writes to ${now ?? "something else"}. What it wrote to ${before} stays there.`;
  });
  if (job.name !== name) warnings.push(`The savepoint is of a job with another name, "${job.name}".`);
  if (dropped.length > 0) warnings.push(`Discarding the state of ${dropped.join(", ")}.`);
  if (checkpoint.isFinished) {
    warnings.push(
      "The savepoint is of a job that had finished or was drained. Its event time has ended, so nothing more is read. " +
        "For a savepoint to go on from, stop without --drain.",
    );
  }
  return { states, warnings };
}

/** A job that stopped at its savepoint may have been resumed since, which only its state can show. */
async function tellWhatMayRepeat(savepoint: StoredSavepoint, { environment, logger }: ImportSetup): Promise<void> {
  const { id, job, checkpoint, isLast, state } = savepoint;
  if (checkpoint.isFinished) return;
  const opens = [(): Storage => environment.savepoints.openState(state), (): Storage => environment.storage];
  const heirs = (await Promise.all(opens.map(peek))).filter(
    (entry) => entry?.job.id === job.id || entry?.job.origin?.savepointId === id,
  );
  if (!isLast || heirs.some((entry) => (entry?.checkpoint?.id ?? 0) > checkpoint.id)) {
    logger.warn(
      "The job ran on after this savepoint, so output may repeat: all that followed the savepoint is read and written " +
        "again. If that job still runs, stop it.",
    );
  } else if (heirs.length === 0) {
    logger.info(
      "The job stopped at this savepoint. If it was resumed afterwards, what it wrote then is written again.",
    );
  }
}

async function peek(open: () => Storage): Promise<LogEntry | undefined> {
  try {
    return await readNewestEntry(open());
  } catch {
    // State that is damaged or out of reach is a common reason for using a savepoint.
    return undefined;
  }
}
