// Savepoints in memory, each with the output that was committed up to it, against which a start from it is judged.
import { unframe } from "../../src/checkpoint/frame.js";
import { SAVEPOINT_MANIFEST } from "../../src/checkpoint/layout.js";
import type { SavepointStore } from "../../src/checkpoint/savepoint-store.js";
import type { StoredSavepoint } from "../../src/checkpoint/stored-checkpoint.js";
import { decodeValue } from "../../src/state/value-codec.js";
import type { Downstream } from "./downstream.js";
import type { Process, World } from "./world.js";

export interface Shelved {
  location: string;
  files: Map<string, Uint8Array>;
  savepoint: StoredSavepoint;
  stores: Downstream[];
  /** By sink. */
  output: string[][];
}

export class Shelf {
  readonly savepoints: Shelved[] = [];

  constructor(readonly world: World) {}

  find(location: string) {
    return this.savepoints.find((each) => each.location === location);
  }

  /** For a process whose sinks write to `stores`. */
  store(process: Process, stores: Downstream[]): SavepointStore {
    return {
      locate: (location, name) => (name ? `${location}/${name}` : location),
      list: (location) => process.call("list savepoints", () => [...(this.find(location)?.files.keys() ?? [])]),
      read: (location, name) => process.call("read savepoint", () => this.find(location)?.files.get(name)),
      prepare: () => process.call("prepare savepoint", () => {}),
      openState: (location) => process.storage(location),
      write: async (directory, folder, content) => {
        const committed = stores.map((store) => new Set(store.committed.keys()));
        const files = new Map<string, Uint8Array>();
        // Slow enough that later checkpoints would prune what is being copied.
        await process.pause(this.world.dice.pick([0, 0, 40, 200]));
        for await (const [name, bytes] of content) await process.call("write savepoint", () => files.set(name, bytes));
        const savepoint = unframe(files.get(SAVEPOINT_MANIFEST), folder) as StoredSavepoint;
        const output = stores.map((store, index) => store.outputUpTo(savepoint.checkpoint.id, committed[index]));
        this.#check(savepoint);
        const shelved = { location: `${directory}/${folder}`, files, savepoint, stores, output };
        await process.call("rename savepoint", () => this.savepoints.push(shelved));
      },
    };
  }

  #check({ checkpoint }: StoredSavepoint) {
    for (const state of checkpoint.operators) {
      if (state.type !== "sink") continue;
      this.world.check(state.pending.length === 0, "a savepoint holds committables");
      const isOpen = state.writerStates.some(({ bytes }) => (decodeValue(bytes) as { isOpen: boolean }).isOpen);
      this.world.check(!isOpen, "a writer was not told of a savepoint");
    }
  }
}
