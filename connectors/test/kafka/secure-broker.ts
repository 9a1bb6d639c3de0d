import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startLocalKafka } from "../../../services/src/kafka/local-kafka.js";
import { runTool } from "../../../services/src/run-tool.js";

export const PASSWORD = "correct-horse";
/** SCRAM sessions last this long. kafkajs logs in again ten seconds before one ends. */
const SESSION_MS = 11_000;

/**
 * A broker that also has a SASL_SSL listener, with a certificate of its own making, and ACLs. The plain listener and the
 * user "admin" may do anything, and the user "app" at first nothing.
 */
export async function startSecureKafka() {
  const directory = await mkdtemp(join(tmpdir(), "penstock-keys-"));
  const keystore = join(directory, "keystore.p12");
  const command = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, "bin", "keytool") : "keytool";
  const keytool = (...args: string[]) =>
    runTool(command, [...args, "-keystore", keystore, "-storepass", PASSWORD], {
      ifMissing: "Install Java 17 or later.",
    });
  const listener = "listener.name.sasl_ssl";
  const login = (module: string, more = "") =>
    `org.apache.kafka.common.security.${module}LoginModule required ${more};`;
  try {
    await keytool("-genkeypair", "-keyalg", "EC", "-dname", "CN=test", "-ext", "SAN=ip:127.0.0.1");
    const { stdout: ca } = await keytool("-exportcert", "-rfc");
    const kafka = await startLocalKafka({
      listeners: ["SASL_SSL"],
      format: [
        `SCRAM-SHA-256=[name=admin,password=${PASSWORD}]`,
        `SCRAM-SHA-512=[name=app,password=${PASSWORD}]`,
      ].flatMap((user) => ["--add-scram", user]),
      properties: {
        "ssl.keystore.type": "PKCS12",
        "ssl.keystore.location": keystore,
        "ssl.keystore.password": PASSWORD,
        "sasl.enabled.mechanisms": "SCRAM-SHA-256,SCRAM-SHA-512,PLAIN,OAUTHBEARER",
        [`${listener}.scram-sha-256.sasl.jaas.config`]: login("scram.Scram"),
        [`${listener}.scram-sha-256.connections.max.reauth.ms`]: SESSION_MS,
        [`${listener}.scram-sha-512.sasl.jaas.config`]: login("scram.Scram"),
        [`${listener}.plain.sasl.jaas.config`]: login("plain.Plain", `user_admin="${PASSWORD}"`),
        [`${listener}.oauthbearer.sasl.jaas.config`]: login(
          "oauthbearer.OAuthBearer",
          'unsecuredLoginStringClaim_sub="admin"',
        ),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:admin",
        "log.cleaner.backoff.ms": 200,
      },
    });
    const stop = () => kafka.stop().finally(() => rm(directory, { recursive: true }));
    return { ...kafka, stop, secure: { brokers: [kafka.nodes[0]!.addresses.SASL_SSL!], ssl: { ca } } };
  } catch (error) {
    await rm(directory, { recursive: true });
    throw error;
  }
}
