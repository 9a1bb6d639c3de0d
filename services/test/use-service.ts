import { afterAll, beforeAll, beforeEach } from "vitest";

const START_TIMEOUT_MS = 600_000;

/** What to install, if `error` says that the machine lacks something and this is not CI. Any other error is thrown. */
export function reasonToSkip(error: unknown): string {
  // By name, for the error may come from the built package or from its source.
  if (process.env.CI || !(error instanceof Error) || error.name !== "ServiceUnavailableError") throw error;
  return error.message;
}

/**
 * Keeps a server up for the tests of the calling file or `describe`, and returns a function that gives it.
 * If the machine lacks what it needs, they fail in CI, and elsewhere are reported as skipped, with what to install.
 */
export function useService<S extends { stop(): Promise<void> }>(start: () => Promise<S>): () => S {
  let service: S | undefined;
  let missing: string | undefined;
  beforeAll(async () => {
    try {
      service = await start();
    } catch (error) {
      missing = reasonToSkip(error);
      console.warn(`Skipped: ${missing}`);
    }
  }, START_TIMEOUT_MS);
  beforeEach(({ skip }) => skip(missing !== undefined, missing));
  afterAll(() => service?.stop());
  return () => {
    if (!service) throw new Error("The server is up only while tests run.");
    return service;
  };
}
