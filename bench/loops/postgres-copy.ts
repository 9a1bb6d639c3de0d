// One COPY, through psql, straight into the table.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { orderOf } from "../postgres-order.js";

const { connection, rows } = JSON.parse(process.argv[2] as string) as { connection: string; rows: number };
const psql = spawn("psql", ["-X", "-c", "COPY orders FROM STDIN", connection], {
  stdio: ["pipe", "ignore", "inherit"],
});
psql.on("exit", (status) => (process.exitCode = status ?? 1));

let text = "";
for (let number = 1; number <= rows; number++) {
  const { id, customer, amount, note } = orderOf(number);
  text += `${id}\t${customer}\t${amount}\t${note}\n`;
  if (text.length < 65_536) continue;
  if (!psql.stdin.write(text)) await once(psql.stdin, "drain");
  text = "";
}
psql.stdin.end(text);
