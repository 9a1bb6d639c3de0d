import { randomUUID } from "node:crypto";
import { mapSink, mapSource } from "penstock";
import { sinkSuite, sourceSuite, type TestRecord } from "penstock/testing";
import type { ChatOptions } from "./connector/chat-client.js";
import { chatSource } from "./connector/chat-source.js";
import { replySink, type Reply } from "./connector/reply-sink.js";
import { startChatServer, type ChatServer } from "./server/chat-server.js";

const servers = new Map<string, ChatServer>();
const serverAt = ({ url }: ChatOptions): ChatServer => servers.get(url) as ChatServer;

const service = {
  async setUp(): Promise<ChatOptions> {
    const token = randomUUID();
    const server = await startChatServer({ token, pageSize: 7, rateLimit: { every: 9, retryAfter: 0 } });
    servers.set(server.url, server);
    return { url: server.url, token };
  },
  async tearDown(target: ChatOptions): Promise<void> {
    const server = serverAt(target);
    servers.delete(target.url);
    await server.close();
  },
};

export default [
  sourceSuite<ChatOptions>({
    ...service,
    name: "chat source",
    append(target, partition, records) {
      const messages = records.map((record) => ({
        user: "tester",
        text: JSON.stringify(record),
        time: record.timestamp,
      }));
      serverAt(target).workspace.say(`channel-${partition}`, messages);
    },
    createSource: (target) =>
      mapSource(chatSource({ ...target, pollInterval: 25 }), ({ text }) => JSON.parse(text) as TestRecord),
  }),
  sinkSuite<ChatOptions>({
    ...service,
    name: "reply sink",
    createSink: (target) =>
      mapSink(replySink(target), (record) => ({ channel: "test", to: 1, text: JSON.stringify(record) })),
    readCommitted: (target) =>
      (serverAt(target).workspace.replies as Reply[]).map(({ text }) => JSON.parse(text) as TestRecord),
  }),
];
