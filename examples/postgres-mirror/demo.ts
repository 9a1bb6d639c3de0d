// npx tsx examples/postgres-mirror/demo.ts
import { startPostgres } from "penstock/testing/services";
import { mirrorThroughFaults } from "./ordeal.js";

const server = await startPostgres();
const differences = await mirrorThroughFaults(server, console.log).finally(() => server.stop());
console.log(differences === 0 ? "The mirror is equal." : "The mirror differs.");
process.exitCode = differences === 0 ? 0 : 1;
