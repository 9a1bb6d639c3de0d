import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import type { PostgresService } from "penstock/testing/services";
import { Bank } from "./bank.js";

const PENSTOCK = fileURLToPath(new URL("../../cli/bin/penstock.js", import.meta.url));
const JOB = fileURLToPath(new URL("job.ts", import.meta.url));
const TABLES = ["pgbench_accounts", "pgbench_branches", "pgbench_history", "pgbench_tellers"];
const ACCOUNTS = 100_000;

/** Mirrors a busy database through kills, rescales and a crash. Returns how many rows differ at the end. */
export async function mirrorThroughFaults(server: PostgresService, say: (line: string) => void): Promise<number> {
  const bank = await Bank.create(server.connection, "bank", { isEmpty: false });
  const mirror = await Bank.create(server.connection, "mirror", { isEmpty: true });
  const cwd = await mkdtemp(join(tmpdir(), "penstock-mirror-"));
  const stopLoad = bank.keepBusy();
  let job: ChildProcess | undefined;
  let log = "";

  async function kill(): Promise<void> {
    if (job?.exitCode === null && !job.killed && job.kill("SIGKILL")) await once(job, "exit");
  }
  async function restart(parallelism: number, rate = ""): Promise<void> {
    await kill();
    const args = [PENSTOCK, "run", JOB, "--parallelism", `${parallelism}`, "--checkpoint-interval", "300ms"];
    const env = { ...process.env, FROM_URL: bank.url, TO_URL: mirror.url, RATE: rate, TMPDIR: cwd };
    job = spawn(process.execPath, args, { cwd, env, stdio: ["ignore", "ignore", "pipe"] });
    job.stderr?.on("data", (text: Buffer) => (log += text));
  }
  async function until(holds: () => Promise<boolean>): Promise<void> {
    for (; !(await holds()); await sleep(200)) if (job?.exitCode !== null) throw new Error(`The job ended:\n${log}`);
  }
  /** The mirror has every change up to now once it has this row. */
  async function catchUp(): Promise<void> {
    const mark = Date.now() % 2 ** 31;
    await bank.ask("INSERT INTO pgbench_tellers (tid) VALUES ($1)", [mark]);
    await until(async () => (await mirror.count(`pgbench_tellers WHERE tid = ${mark}`)) > 0);
  }

  try {
    for (const parallelism of [2, 3]) {
      const before = await mirror.count("pgbench_accounts");
      await restart(parallelism, "4000");
      await until(async () => (await mirror.count("pgbench_accounts")) > before + 3000);
      await kill();
      const copied = await mirror.count("pgbench_accounts");
      say(
        `Killed at parallelism ${parallelism} ${copied < ACCOUNTS ? "during" : "after"} the snapshot, with ${copied} accounts copied.`,
      );
    }
    await restart(1);
    await until(async () => (await bank.count("pg_stat_replication")) > 0);
    await catchUp();
    await restart(2);
    say("Killed at parallelism 1 while streaming.");
    await catchUp();
    await server.restart();
    say("Crashed the server.");
    await catchUp();
    await stopLoad();
    await catchUp();

    let differences = 0;
    for (const table of TABLES) {
      const differing = await bank.differenceFrom(mirror, table);
      say(`${table}: ${await bank.count(table)} rows, of which ${differing} differ.`);
      differences += differing;
    }
    return differences;
  } finally {
    await Promise.all([kill(), stopLoad()]);
    await rm(cwd, { recursive: true, force: true, maxRetries: 5 });
  }
}
