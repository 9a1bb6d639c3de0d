import { once } from "node:events";
import { createServer, type AddressInfo } from "node:net";
import { checkSameResults } from "../digest.js";
import { median, shareBelow, type Finding, type Part } from "../part.js";
import type { Measurement } from "../runner.js";

const MOST_COST = 0.03;
/** As an open dashboard asks, and fifteen times as often as Prometheus usually does. */
const ASK_EVERY_MS = 1000;
/** The cost is smaller than the difference between two runs, so it takes more of them than the other parts do. */
const PAIRS_PER_RUN = 3;

/** A job with `--ui`, whose metrics and dashboard are being read, beside the same job without. */
export const metrics: Part = async ({ runner, months, runs, input }) => {
  const { folder, records } = input(months);
  const findings: Finding[] = [];
  for (const name of ["etl", "window"]) {
    const run = (...flags: string[]) => runner.job(name, [folder], { recordsIn: records }, { flags });
    const [plain, watched]: [Measurement[], Measurement[]] = [[], []];
    let answers = 0;
    const turns = [
      async () => plain.push(await run()),
      async () =>
        watched.push(
          await whileAsking(
            (port) => run("--ui", `${port}`),
            () => answers++,
          ),
        ),
    ];
    for (let pair = 0; pair < runs * PAIRS_PER_RUN; pair++) for (const turn of turns.reverse()) await turn();
    checkSameResults(name, [...plain, ...watched]);

    const costs = watched.map(({ seconds }, pair) => ({ cost: seconds / (plain[pair] as Measurement).seconds - 1 }));
    const describe = (all: Measurement[]): string =>
      `${median(all, "seconds").toFixed(2)} s (CPU ${median(all, "cpuSeconds").toFixed(2)} s)`;
    findings.push({
      what: `${name}: time added by --ui, read every second`,
      figures: `${describe(watched)}, against ${describe(plain)}; ${answers} answers`,
      ...shareBelow(median(costs, "cost"), MOST_COST),
    });
  }
  return findings;
};

async function whileAsking<Result>(run: (port: number) => Promise<Result>, onAnswer: () => void): Promise<Result> {
  const port = await freePort();
  const ask = async (path: string): Promise<void> => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`);
    await response.arrayBuffer();
    if (response.ok) onAnswer();
  };
  // Nothing listens while the job starts and ends.
  const timer = setInterval(() => void Promise.allSettled(["/metrics", "/dashboard.json"].map(ask)), ASK_EVERY_MS);
  return run(port).finally(() => clearInterval(timer));
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
