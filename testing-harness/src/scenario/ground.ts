import { randomBytes } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { TcpProxies } from "../faults/tcp-proxy.js";
import type { Observation } from "../fixture/protocol.js";
import { layoutOf, type Layout } from "../job/protocol.js";
import type { Stretch } from "../suites/records.js";
import type { Rig } from "./rig.js";

/** How much longer than the job's patience a fixture's function may take. */
const FIXTURE_PATIENCE = 4;

/** One scenario's share of the outside world: its directory, its proxies, and what the fixture has set up for it. */
export class Ground {
  readonly layout: Layout;
  readonly proxies: TcpProxies;
  target: unknown;
  readonly #name = `penstock_${randomBytes(6).toString("hex")}`;
  readonly #root: string;
  readonly #limit: number;

  constructor(
    private readonly rig: Rig,
    beforeRequest = (): void => {},
  ) {
    this.#root = join(rig.directory, this.#name);
    this.#limit = rig.outline.patience * FIXTURE_PATIENCE;
    this.layout = layoutOf(this.#root);
    this.proxies = new TcpProxies(beforeRequest);
    mkdirSync(this.layout.data, { recursive: true });
    writeFileSync(this.layout.journal, "");
  }

  async setUp(partitions: number): Promise<void> {
    const { fixture, suite } = this.rig;
    fixture.proxies.set(this.#name, this.proxies);
    this.target = await fixture.call(this.#limit, "setUp", this.#name, suite, this.layout.data, partitions);
  }

  async append(stretches: readonly Stretch[]): Promise<void> {
    const { fixture, seed } = this.rig;
    for (const each of stretches)
      if (each.to > each.from) await fixture.call(this.#limit, "append", this.#name, seed, each);
  }

  readCommitted(): Promise<Observation> {
    return this.rig.fixture.call(this.#limit, "readCommitted", this.#name, this.rig.seed);
  }

  listPending(): Promise<string[]> {
    return this.rig.fixture.call(this.#limit, "listPending", this.#name);
  }

  async tearDown(): Promise<void> {
    try {
      await this.rig.fixture.call(this.#limit, "tearDown", this.#name);
    } finally {
      this.rig.fixture.proxies.delete(this.#name);
      this.proxies.close();
      rmSync(this.#root, { recursive: true, force: true, maxRetries: 3 });
    }
  }
}
