// Starts the chat service and the bot, kills the bot again and again while people write, and checks its replies.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import type { Reply } from "./connector/reply-sink.js";
import { startChatServer } from "./server/chat-server.js";

const inRepository = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const token = randomUUID();
const server = await startChatServer({ token, pageSize: 5, rateLimit: { every: 3, retryAfter: 1 } });
const state = await mkdtemp(join(tmpdir(), "chat-bot-"));
const { workspace } = server;
let asked = 0;

async function runBot(parallelism: number, signal: NodeJS.Signals, isDone: () => boolean): Promise<void> {
  const command = [inRepository("cli/bin/penstock.js"), "run", inRepository("examples/chat-bot/job.ts")];
  const flags = ["--state", state, "--parallelism", String(parallelism), "--checkpoint-interval", "200ms"];
  const env = { ...process.env, CHAT_URL: server.url, CHAT_TOKEN: token };
  const bot = spawn(process.execPath, [...command, ...flags], { env, stdio: ["ignore", "inherit", "pipe"] });
  bot.stderr.pipe(process.stderr);
  const exited = once(bot, "exit");
  while (!isDone() && bot.exitCode === null) await sleep(2);
  if (!bot.kill(signal)) throw new Error("The bot ended by itself.");
  await exited;
  console.log(
    `${signal} at parallelism ${parallelism}, with ${workspace.replies.length} of ${asked} questions answered.`,
  );
}

try {
  for (const parallelism of [2, 3, 1]) {
    const before = workspace.replies.length;
    for (const until = asked + 30; asked < until; asked++) {
      const user = `user-${asked % 4}`;
      workspace.say(`channel-${asked % 3}`, [
        { user, text: "Hello." },
        { user, text: "@bot, how often have I asked?" },
      ]);
    }
    await runBot(parallelism, "SIGKILL", () => workspace.replies.length > before);
  }
  await runBot(2, "SIGTERM", () => workspace.replies.length >= asked);

  const replies = workspace.replies as Reply[];
  for (const { channel, to, text } of replies.slice(-3)) console.log(`#${channel}, to message ${to}: ${text}`);
  const answered = new Set(replies.map(({ channel, to }) => `${channel} ${to}`)).size;
  const texts = new Set(replies.map(({ text }) => text)).size;
  console.log(`${asked} questions, ${answered} answered, ${replies.length} replies, ${texts} different counts.`);
  console.log(`The service answered 429 to ${server.refused.all} calls.`);
  if ([answered, replies.length, texts].some((count) => count !== asked)) process.exitCode = 1;
} finally {
  await server.close();
  await rm(state, { recursive: true });
}
