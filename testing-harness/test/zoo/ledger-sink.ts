// A sink to a server, through the proxy. A ledger makes commits idempotent, and is pruned behind a fence.
import { request } from "node:http";
import { connect } from "node:net";
import type { Sink } from "penstock";
import { sinkSuite, type Address, type TestRecord } from "penstock/testing";
import { LedgerServer } from "./ledger-server.js";
import { PATIENCE, species } from "./species.js";

const BUGS = [
  "prunes-without-fence",
  "lowers-the-fence",
  "prunes-at-commit",
  "retry-stages-twice",
  "swallows-send-error",
  "socket-leaks",
  "prunes-a-little-later",
] as const;
type Has = (...bugs: (typeof BUGS)[number][]) => boolean;

const post = (address: Address, operation: string, body: object) =>
  new Promise<void>((resolve, reject) => {
    request({ ...address, method: "POST", path: `/${operation}` }, (response) =>
      response.resume().statusCode === 200 ? resolve() : reject(new Error(`The server refused to ${operation}.`)),
    )
      .on("error", reject)
      .end(JSON.stringify(body));
  });

function ledgerSink(address: Address, has: Has): Sink<TestRecord, { name: string; checkpointId: number }> {
  return {
    guarantee: "exactly-once",
    fence: ({ attempt }) =>
      has("prunes-without-fence", "prunes-a-little-later")
        ? undefined
        : post(address, "fence", { attempt, mayLower: has("lowers-the-fence") }),
    createWriter({ attempt, subtask }) {
      let [name, at] = [`${attempt}_${subtask}_0`, 0];
      return {
        async write(records) {
          const stage = () => post(address, "stage", { name, records, at: has("retry-stages-twice") ? undefined : at });
          await stage().catch(() => (has("swallows-send-error") ? undefined : stage()));
          at += records.length;
        },
        prepareCommit({ checkpointId }) {
          if (at === 0) return [];
          const prepared = { name, checkpointId };
          [name, at] = [`${attempt}_${subtask}_${checkpointId}`, 0];
          return [prepared];
        },
        notifySettled: ({ checkpointId }) =>
          post(address, "prune", { upTo: checkpointId - (has("prunes-a-little-later") ? 5 : 0) }),
      };
    },
    createCommitter({ attempt }) {
      if (has("socket-leaks")) connect(address).on("error", () => {});
      return {
        async commit(all) {
          for (const each of all) await post(address, "commit", { ...each, attempt });
          if (has("prunes-at-commit")) await post(address, "prune", { upTo: all[0].checkpointId });
        },
      };
    },
  };
}

const servers = new Map<string, LedgerServer>();

export default species("ledger-sink", BUGS, (name, has) =>
  sinkSuite({
    name,
    patience: PATIENCE,
    async setUp(scenario) {
      const server = new LedgerServer();
      servers.set(scenario.name, server);
      return {
        server: scenario.name,
        address: await scenario.proxy({ host: "127.0.0.1", port: await server.listen() }),
      };
    },
    tearDown({ server }) {
      servers.get(server).close();
      servers.delete(server);
    },
    createSink: ({ address }) => ledgerSink(address, has),
    readCommitted: ({ server }) => servers.get(server).rows,
  }),
);
