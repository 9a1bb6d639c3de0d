import { describeConformance } from "penstock/testing/vitest";
import { describe, expect, it, onTestFinished } from "vitest";
import { expectShortError, expectSuccess } from "../../cli/test/support/expectations.js";
import { createSandbox, inRepository } from "../../cli/test/support/sandbox.js";
import { startChatServer } from "./server/chat-server.js";
import { sampled, withoutExtraCertificates } from "../../connectors/test/depth.js";

withoutExtraCertificates();

async function startBot(token: string) {
  const server = await startChatServer({ token: "s3cret-token", pageSize: 2, rateLimit: { every: 2, retryAfter: 1 } });
  onTestFinished(() => server.close());
  server.workspace.say("general", Array(5).fill({ user: "user-1", text: "@bot" }));
  const sandbox = createSandbox();
  const env = { CHAT_URL: server.url, CHAT_TOKEN: token };
  return { server, sandbox, bot: sandbox.start(["run", inRepository("examples/chat-bot/job.ts")], { env }) };
}

describe("the chat bot", () => {
  it("answers each question once, across kills and rescales", { timeout: 120_000 }, async () => {
    const demo = ["--import", import.meta.resolve("tsx"), inRepository("examples/chat-bot/demo.ts")];
    const ending = await createSandbox().spawn(process.execPath, demo).ended;
    expectSuccess(ending);
    expect(ending.stdout).toContain("90 questions, 90 answered, 90 replies, 90 different counts.");
  });

  it("makes no call sooner than Retry-After says", async () => {
    const { server, bot } = await startBot("s3cret-token");
    await bot.until("it had answered", () => server.workspace.replies.length === 5);
    expectSuccess(await bot.signal("SIGTERM"));
    expect(server.refused.all).toBeGreaterThan(2);
    expect(server.refused.early).toBe(0);
  });

  it("stops at once when its token is refused, and does not show it", async () => {
    const ending = await (await startBot("wr0ng-token")).bot.ended;
    expectShortError(ending, "401");
    expect(ending.stderr).not.toContain("wr0ng-token");
  });
});

await describeConformance(new URL("./chat-bot.suite.ts", import.meta.url), sampled(80));
