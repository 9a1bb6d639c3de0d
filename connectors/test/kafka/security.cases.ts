import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import kafkajs, { type SASLOptions } from "kafkajs";
import { fromCollection } from "penstock";
import { text } from "penstock/formats";
import { kafkaSink, type KafkaConnection } from "penstock/kafka";
import { describe, expect, it, vi } from "vitest";
import { numbered, scratch } from "../directories.js";
import { captureLog, jobStarter } from "../running-jobs.js";
import { uniqueName } from "./outsider.js";
import { reading } from "./reading.js";
import { PASSWORD, type startSecureKafka } from "./secure-broker.js";
import { type useCluster } from "./use-kafka.js";

const { AclOperationTypes: OPERATIONS, AclResourceTypes: RESOURCES } = kafkajs;

function unsignedToken(): string {
  const now = Math.floor(Date.now() / 1000);
  const parts = [{ alg: "none" }, { sub: "admin", iat: now - 60, exp: now + 3600 }];
  return parts.map((part) => `${Buffer.from(JSON.stringify(part)).toString("base64url")}.`).join("");
}

const ADMIN: SASLOptions = { mechanism: "scram-sha-256", username: "admin", password: PASSWORD };
const LOGINS: SASLOptions[] = [
  ADMIN,
  { mechanism: "plain", username: "admin", password: PASSWORD },
  { mechanism: "oauthbearer", oauthBearerProvider: async () => ({ value: unsignedToken() }) },
];

export function securityCases(
  kafka: ReturnType<typeof useCluster<Awaited<ReturnType<typeof startSecureKafka>>>>,
): void {
  const read = (topic: string, more: object, run = {}) =>
    reading([], { topics: [topic], ...kafka.cluster.secure }).all(more, run);
  const write = (
    topic: string,
    more: Partial<KafkaConnection> & { guarantee?: "at-least-once" },
    records = ["a"],
    recordsPerSecond?: number,
  ) => {
    const sink = kafkaSink({ ...kafka.cluster.secure, topic, value: text(), ...more });
    return jobStarter()((job) => job.source(fromCollection(records), { recordsPerSecond }).sinkTo(sink)).result;
  };
  const fatal = (message: string | RegExp) => ({ name: "FatalError", message: expect.stringMatching(message) });

  describe("over TLS", () => {
    it.for(LOGINS)("writes and reads with $mechanism, and stores no secret", async (sasl) => {
      const [topic, state] = [await kafka.outsider.createTopic(), join(scratch(), "state")];
      await write(topic, { sasl });
      expect(await read(topic, { sasl }, { state })).toEqual(["a"]);
      const stored = readdirSync(join(state, "log")).map((name) => readFileSync(join(state, "log", name), "latin1"));
      expect(stored.join()).toContain(topic);
      expect(stored.join()).not.toContain(PASSWORD);
    });

    it("logs in again before a session ends, with no fault", async () => {
      const [topic, log] = [await kafka.outsider.createTopic(), captureLog()];
      await write(topic, { sasl: ADMIN }, numbered(300), 100);
      expect(await kafka.outsider.values(topic)).toEqual(numbered(300));
      expect(log()).not.toContain("will try again");
    });

    it("fails at once for a wrong password, mechanism or certificate, or without TLS", async () => {
      const [topic, log] = [await kafka.outsider.createTopic(), captureLog()];
      const wrong = { ...ADMIN, password: "hunter2" } as SASLOptions;
      await expect(read(topic, { sasl: wrong })).rejects.toMatchObject(
        fatal(/^(?!.*hunter2).*refused the login.*invalid credentials/),
      );
      await expect(write(topic, { sasl: { ...wrong, mechanism: "plain" } as SASLOptions })).rejects.toMatchObject(
        fatal("refused the login"),
      );
      await expect(read(topic, { sasl: { mechanism: "aws" } })).rejects.toMatchObject(fatal("refused the login"));
      await expect(read(topic, { sasl: ADMIN, ssl: true })).rejects.toMatchObject(
        fatal("TLS .* failed: self.signed certificate"),
      );
      await expect(read(topic, { ssl: false })).rejects.toMatchObject(fatal('set "ssl" if it expects TLS'));
      expect(log()).not.toContain("hunter2");
    });

    it("names each ACL that is missing, and needs no more than those", async () => {
      const [topic, groupId] = [await kafka.outsider.createTopic(), uniqueName()];
      const sasl: SASLOptions = { mechanism: "scram-sha-512", username: "app", password: PASSWORD };
      async function allow(
        operation: "READ" | "WRITE",
        resource: "TOPIC" | "GROUP" | "TRANSACTIONAL_ID",
        resourceName: string,
      ) {
        const entry = {
          resourceType: RESOURCES[resource],
          resourceName,
          operation: OPERATIONS[operation],
          resourcePatternType: 4,
          permissionType: 3,
        };
        await kafka.outsider.admin.createAcls({ acl: [{ ...entry, principal: "User:app", host: "*" }] });
        await vi.waitUntil(async () => (await kafka.outsider.admin.describeAcls(entry)).resources.length > 0, 20_000);
      }
      await expect(write(topic, { sasl })).rejects.toMatchObject(fatal(`denies this user access to topic "${topic}"`));
      await allow("WRITE", "TOPIC", topic);
      await write(topic, { sasl, guarantee: "at-least-once" });
      await expect(write(topic, { sasl })).rejects.toMatchObject(fatal('transactional id "penstock-.* Allow it Write'));
      await allow("WRITE", "TRANSACTIONAL_ID", "penstock-");
      await write(topic, { sasl });
      await expect(read(topic, { sasl })).rejects.toMatchObject(fatal(`${topic}.*Allow it Read`));
      await allow("READ", "TOPIC", topic);
      await expect(read(topic, { sasl, groupId })).rejects.toMatchObject(fatal(`group "${groupId}".*Allow it Read`));
      await allow("READ", "GROUP", groupId);
      expect(await read(topic, { sasl, groupId })).toEqual(["a", "a"]);
    });
  });
}
