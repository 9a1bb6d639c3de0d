import type { CompiledModule } from "penstock/internal";
import type { FixtureHost } from "../fixture/fixture-host.js";
import type { Outline } from "../fixture/protocol.js";
import type { JobPool } from "../processes/job-pool.js";

/** What all the scenarios of one suite share. */
export interface Rig {
  readonly module: CompiledModule;
  /** Its place in the file. */
  readonly suite: number;
  readonly outline: Outline;
  readonly seed: number;
  readonly directory: string;
  readonly fixture: FixtureHost;
  readonly pool: JobPool;
}
