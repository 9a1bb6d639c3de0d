/**
 * The program of a small process that stands between us and a server. The system closes its channel to us however we
 * end, SIGKILL included, and it then takes the server and the scratch directory away. Each message is a signal to pass on.
 */
export const GUARDIAN = `
const { spawn } = require("node:child_process");
const { rmSync } = require("node:fs");
const { command, args, uid, gid, scratch, stopSignal } = JSON.parse(process.argv[1]);
const server = spawn(command, args, { uid, gid, stdio: ["ignore", 1, 2] });
const abandon = () => {
  server.kill(stopSignal);
  setTimeout(() => server.kill("SIGKILL"), 5000);
};
server.on("error", (error) => console.error(error.message));
server.on("close", (status) => {
  if (!process.connected && scratch) rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  process.exit(status ?? 1);
});
process.on("message", (signal) => server.kill(signal));
for (const event of ["disconnect", "SIGINT", "SIGTERM", "SIGHUP"]) process.on(event, abandon);
if (!process.connected) abandon();
`;
