import { startPostgres } from "penstock/testing/services";
import { expect, it } from "vitest";
import { reasonToSkip, useService } from "../../services/test/use-service.js";
import { mirrorThroughFaults } from "./ordeal.js";

const server = useService(startPostgres);

it("keeps a mirror equal through kills, rescales and a crash of the server", { timeout: 600_000 }, async ({ skip }) => {
  const lines: string[] = [];
  const differences = await mirrorThroughFaults(server(), (line) => lines.push(line)).catch((error) =>
    skip(reasonToSkip(error)),
  );
  expect(lines.filter((line) => line.includes("during the snapshot"))).toHaveLength(2);
  expect(lines).toContain("pgbench_accounts: 100000 rows, of which 0 differ.");
  expect(lines).toContainEqual(expect.stringMatching(/^pgbench_history: [1-9]\d+ rows/));
  expect(differences).toBe(0);
});
