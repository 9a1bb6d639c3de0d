import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it } from "vitest";
import { freePort } from "./ports.js";
import { ServerProcess } from "./server-process.js";

const nodeServer = (program: string) => ({ name: "The server", command: process.execPath, args: ["-e", program] });
const listener = (port: number) =>
  nodeServer(`net.createServer((s) => s.destroy()).listen(${port}, "127.0.0.1", () => console.log("up"))`);
const isReady = (output: string) => output.includes("up");
const answers = (port: number) =>
  new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1", () => {
      socket.destroy();
      resolve(true);
    });
    socket.on("error", () => resolve(false));
  });

it("starts a server and kills it", async () => {
  const port = await freePort();
  const server = await ServerProcess.start({ ...listener(port), isReady });
  expect(await answers(port)).toBe(true);
  await server.kill();
  expect(await answers(port)).toBe(false);
});

it("quotes a server that ends while starting", async () => {
  const start = ServerProcess.start({ ...nodeServer("console.error('bad setting')"), isReady });
  await expect(start).rejects.toThrow("The server ended while starting. It printed:\nbad setting");
});

it("takes the server and its data away when the parent is killed", async () => {
  const port = await freePort();
  const scratch = mkdtempSync(join(tmpdir(), "penstock-scratch-"));
  const program = `
    const { ServerProcess } = await import("${new URL("../dist/server-process.js", import.meta.url)}");
    await ServerProcess.start({ ...${JSON.stringify({ ...listener(port), scratch })}, isReady: ${isReady} });
    console.log("started");`;
  const parent = spawn(process.execPath, ["--input-type=module", "-e", program]);
  await once(parent.stdout, "data");
  expect(await answers(port)).toBe(true);
  parent.kill("SIGKILL");
  await expect.poll(() => existsSync(scratch), { timeout: 20_000 }).toBe(false);
  expect(await answers(port)).toBe(false);
});
