// pg_recvlogical, with the plugin that the source uses. It decodes nothing, and its output is thrown away.
import { spawnSync } from "node:child_process";

const { connection, slot, end } = JSON.parse(process.argv[2] as string) as Record<string, string>;
const stream = ["--start", "--no-loop", `--slot=${slot}`, `--endpos=${end}`, "--file=-", "--fsync-interval=0"];
const plugin = ["--option=proto_version=1", "--option=publication_names=orders"];
const { status } = spawnSync("pg_recvlogical", [`--dbname=${connection}`, ...stream, ...plugin], {
  stdio: ["ignore", "ignore", "inherit"],
});
process.exitCode = status ?? 1;
