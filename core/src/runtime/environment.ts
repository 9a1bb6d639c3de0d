import type { LogSink } from "../base/log.js";
import type { SavepointStore } from "../checkpoint/savepoint-store.js";
import type { Storage } from "../checkpoint/storage.js";
import type { Contact } from "../checkpoint/stored-checkpoint.js";
import type { Clock } from "../time/clock.js";
import type { Executor } from "./messages.js";
import type { RunObserver } from "./observer.js";

/** All that the runtime takes from the world, so that a simulation can stand in for it. */
export interface Environment {
  readonly clock: Clock;
  readonly storage: Storage;
  readonly savepoints: SavepointStore;
  readonly executor: Executor;
  readonly log: LogSink;
  /** Where other processes can reach this run, if they can. */
  readonly contact?: Contact;
  /** Given if the run is watched. */
  readonly observer?: RunObserver;
  /** Unique among all processes, ever, and made of letters, digits and hyphens. */
  readonly randomId: () => string;
}
