import fs from "node:fs";
import { expect, it } from "vitest";
import { createSandbox } from "../../../cli/test/support/sandbox.js";
import { DurableTree } from "./durable-tree.js";

function openDisk() {
  const sandbox = createSandbox({ "disk/old": "kept" });
  const tree = new DurableTree(sandbox.path("disk"), sandbox.path("shadow"));
  const path = (name: string) => sandbox.path(`disk/${name}`);
  tree.syncAll();
  return {
    path,
    sync(name: string) {
      const descriptor = fs.openSync(path(name), "r");
      tree.synced(descriptor);
      fs.closeSync(descriptor);
    },
    afterPowerLoss() {
      tree.losePower();
      return Object.fromEntries(sandbox.list("disk").map((name) => [name, sandbox.read(`disk/${name}`)]));
    },
  };
}

it.for([
  { synced: [], left: {} },
  { synced: ["new"], left: {} },
  { synced: ["."], left: { new: "" } },
  { synced: ["new", "."], left: { new: "first" } },
])("keeps of a new file what syncing $synced makes durable", ({ synced, left }) => {
  const { path, sync, afterPowerLoss } = openDisk();
  fs.writeFileSync(path("new"), "first");
  synced.forEach(sync);
  fs.appendFileSync(path("new"), " and second");
  expect(afterPowerLoss()).toEqual({ old: "kept", ...left });
});

it("undoes a rename until its directory is synced", () => {
  const { path, sync, afterPowerLoss } = openDisk();
  fs.renameSync(path("old"), path("new"));
  expect(afterPowerLoss()).toEqual({ old: "kept" });
  fs.renameSync(path("old"), path("new"));
  sync(".");
  expect(afterPowerLoss()).toEqual({ new: "kept" });
});
