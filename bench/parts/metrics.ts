import { once } from "node:events";
import { get } from "node:http";
import { createServer, type AddressInfo } from "node:net";
import { checkSameResults } from "../digest.js";
import { median, shareBelow, type Finding, type Part } from "../part.js";
import type { Measurement } from "../runner.js";

const MOST_COST = 0.03;
/** As an open dashboard asks, and far more often than Prometheus usually does. */
const ASK_EVERY_MS = 1000;

/**
 * A job with `--ui`, whose metrics and dashboard are being read, and the same job without. The cost is far less than a
 * shared machine drifts from one run to the next, so the two run at the same time, and their CPU time is compared.
 */
export const metrics: Part = async ({ runner, months, runs, input }) => {
  const { folder, records } = input(months);
  const findings: Finding[] = [];
  for (const name of ["etl", "window"]) {
    const run = (...flags: string[]) => runner.job(name, [folder], { recordsIn: records }, { flags });
    const pairs: [watched: Measurement, plain: Measurement][] = [];
    let answers = 0;
    while (pairs.length < runs) {
      const port = await freePort();
      const timer = setInterval(() => ask(port, () => answers++), ASK_EVERY_MS);
      pairs.push(await Promise.all([run("--ui", `${port}`), run()]).finally(() => clearInterval(timer)));
    }
    checkSameResults(name, pairs.flat());

    const rows = pairs.map(([{ cpuSeconds: watched }, { cpuSeconds: plain }]) => ({
      watched,
      plain,
      cost: watched / plain - 1,
    }));
    const [watched, plain] = [median(rows, "watched").toFixed(1), median(rows, "plain").toFixed(1)];
    const percents = rows.map(({ cost }) => cost * 100);
    const spread = `${Math.min(...percents).toFixed(1)}% to ${Math.max(...percents).toFixed(1)}%`;
    findings.push({
      what: `${name}: CPU time added by --ui, read every second`,
      figures: `${watched} s, against ${plain} s; pairs from ${spread}; ${answers} answers`,
      ...shareBelow(median(rows, "cost"), MOST_COST),
    });
  }
  return findings;
};

function ask(port: number, onAnswer: () => void): void {
  for (const path of ["/metrics", "/dashboard.json"]) {
    const request = get({ host: "127.0.0.1", port, path }, (response) => {
      if (response.resume().statusCode === 200) onAnswer();
    });
    // Nothing listens while the job starts and ends.
    request.on("error", () => {});
  }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
