// Outlives a harness that is killed, for just long enough to clear up. A frozen or spinning child cannot end itself.
import { rmSync } from "node:fs";
import { createInterface } from "node:readline";
import { killGroup } from "./kill-group.js";

const living = new Set<number>();
for await (const line of createInterface(process.stdin)) {
  if (Number(line) > 0) living.add(Number(line));
  else living.delete(-Number(line));
}
living.forEach(killGroup);
rmSync(process.argv[2] as string, { recursive: true, force: true, maxRetries: 5 });
