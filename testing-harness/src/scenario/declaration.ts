import { FixtureError, LOAD_MS } from "../fixture/fixture-host.js";
import type { Declaration } from "../job/protocol.js";
import { within } from "../processes/deadline.js";
import { wholeOf, WORKLOADS } from "../suites/workloads.js";
import { Ground } from "./ground.js";
import type { Rig } from "./rig.js";

/** Makes the connector once, to learn what it promises. Throws a {@link FixtureError} if that fails. */
export async function readDeclaration(rig: Rig): Promise<Declaration> {
  const { suite, outline, pool } = rig;
  const [ground, child] = [new Ground(rig), pool.take()];
  const blame = (name: string) => (error: unknown) => Promise.reject(new FixtureError(name, error));
  try {
    await ground.setUp(WORKLOADS.standard.sizes.length);
    if (outline.kind === "source") await ground.append(wholeOf(WORKLOADS.standard));
    await within(LOAD_MS, child.api.load(pool.program.module, suite, 1)).catch(blame("file, in a second process,"));
    const declaration = await within(outline.patience * 4, child.api.declare(ground.target)).catch(
      blame(creatorOf(rig)),
    );
    pool.giveBack(child);
    return declaration;
  } finally {
    // The first scenario reports a tearDown that fails.
    await ground.tearDown().catch(() => {});
  }
}

export const creatorOf = ({ outline }: Rig): string => (outline.kind === "sink" ? "createSink" : "createSource");
