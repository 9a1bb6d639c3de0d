import { describe, expect, it, vi } from "vitest";
import { expectShortError, expectSuccess } from "../../../cli/test/support/expectations.js";
import { createSandbox } from "../../../cli/test/support/sandbox.js";
import { S3StateStorage } from "../../src/s3/state-storage.js";
import { usePython } from "../python.js";
import type { TestS3 } from "./use-s3.js";

const RECORDS = 40_000;

const JOB = `
  import { fromSequence, Job } from "penstock";
  import { parquet } from "penstock/formats";
  import { s3Sink } from "penstock/s3";

  const [path, rate] = process.argv.slice(2);
  const job = new Job({ name: "running-counts", checkpointInterval: "200ms" });
  job
    .source(fromSequence({ from: 1, to: ${RECORDS} }), { recordsPerSecond: Number(rate) })
    .map((id) => ({ id, key: id % 4, count: 1 }))
    .keyBy(({ key }) => key)
    .reduce((before, next) => ({ ...next, count: before.count + 1 }))
    .sinkTo(s3Sink({
      path,
      format: parquet({ columns: { id: "number", key: "number", count: "number" } }),
      bucket: ({ key }) => "odd=" + (key % 2),
      rolling: { maxAge: "700ms" },
      manifest: true,
    }));
  export default job;
`;

/** Arrow's own S3 client and Parquet reader, in C++. */
const READ = `import pyarrow.fs as fs, pyarrow.parquet as pq
endpoint, key, secret, path = sys.argv[1:]
s3 = fs.S3FileSystem(endpoint_override=endpoint, access_key=key, secret_key=secret, region="us-east-1")
rows = pq.read_table(path, filesystem=s3).to_pylist()
print(json.dumps([len(rows), len({row["id"] for row in rows}), len({(row["key"], row["count"]) for row in rows}), max(row["count"] for row in rows)]))`;

export function stateCases({ newBucket }: TestS3): void {
  describe("state on S3", () => {
    const python = usePython();

    it(
      "is exact across kills, a zombie, rescales and a savepoint, as pyarrow sees it",
      { timeout: 300_000 },
      async () => {
        const { url, name, client, environment, keys, uploads } = await newBucket();
        const [sandbox, env] = [createSandbox({ "job.ts": JOB }), environment()];
        const start = (state: string, rate: number, ...flags: string[]) =>
          sandbox.start(["run", "job.ts", "--state", `${url}/${state}`, ...flags, "--", `${url}/out`, `${rate}`], {
            env,
          });
        const progressing = async (parallelism: number) => {
          const before = (await keys("out/_manifests/")).length;
          const job = start("state", 200, "--parallelism", `${parallelism}`);
          const hasMore = async () => job.hasEnded || (await keys("out/_manifests/")).length > before + 1;
          await vi.waitUntil(hasMore, { timeout: 100_000, interval: 100 });
          expect(job.hasEnded, job.stderr).toBe(false);
          return job;
        };
        const zombie = await progressing(1);
        zombie.child.kill("SIGSTOP");
        const successor = await progressing(2);
        expectShortError(await zombie.signal("SIGCONT"), "A newer process has taken over");
        await successor.signal("SIGKILL");
        await (await progressing(3)).signal("SIGKILL");
        const last = await progressing(2);

        expectSuccess(await sandbox.run(["stop", "--state", `${url}/state/`, "--savepoint", `${url}/saved`], { env }));
        expectSuccess(await last.ended);
        expect((await sandbox.run(["inspect", `${url}/saved`], { env })).stdout).toContain(`${url}/saved/savepoint-`);
        expectSuccess(await start("next", 1e6, "--from", `${url}/saved`).ended);

        const { accessKeyId, secretAccessKey } = client.credentials;
        const seen = await python(READ, client.endpoint, accessKeyId, secretAccessKey, `${name}/out`);
        expect(seen).toEqual([RECORDS, RECORDS, RECORDS, RECORDS / 4]);
        expect([await keys("out/_S"), await keys("out/_staging/"), await uploads()]).toEqual([
          ["out/_SUCCESS"],
          [],
          [],
        ]);
        expect(sandbox.list(".")).toEqual(["job.ts"]);
      },
    );

    it("gives a name to one of several that race for it, also to one whose reply is lost", async () => {
      const { url, environment, meddled } = await newBucket();
      let tries = 0;
      const { endpoint } = await meddled(({ url }) =>
        url.includes("/lost") && ++tries === 1 ? "drop-reply" : undefined,
      );
      for (const [name, value] of Object.entries(environment(endpoint))) vi.stubEnv(name, value);
      const racers = [1, 2, 3, 4].map(() => new S3StateStorage(url));
      for (let round = 0; round < 10; round++) {
        const won = await Promise.all(racers.map((each, index) => each.create(`race-${round}`, Uint8Array.of(index))));
        expect(won.flatMap((hasWon, index) => (hasWon ? index : []))).toEqual([
          ...(await racers[0].read(`race-${round}`)),
        ]);
      }
      expect([await racers[0].create("lost", Uint8Array.of(1)), tries]).toEqual([true, 3]);
    });

    it("is refused by a store that ignores If-None-Match", async () => {
      const { url, environment, meddled, keys } = await newBucket();
      const { endpoint } = await meddled(({ method }, response) =>
        method === "PUT" ? (response.end(), "answered") : undefined,
      );
      const command = ["run", "job.ts", "--state", `${url}/state`, "--", `${url}/out`, "100"];
      const ending = await createSandbox({ "job.ts": JOB }).run(command, { env: environment(endpoint) });
      expectShortError(ending, "the store does not heed If-None-Match");
      expect(await keys()).toEqual([]);
    });
  });
}
