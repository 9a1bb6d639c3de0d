import type { KafkaConfig } from "kafkajs";
import { FatalError, toMilliseconds, type Duration, type OptionRule } from "penstock";

/** How to reach a cluster. All but `requestTimeout` are as kafkajs takes them. */
export interface KafkaConnection extends Pick<KafkaConfig, "brokers" | "ssl" | "sasl" | "clientId" | "socketFactory"> {
  /** How long a broker may take to answer, before the request is sent again on a new connection. Default 30s. */
  requestTimeout?: Duration;
}

export interface Address {
  readonly host: string;
  readonly port: number;
}

export const CONNECTION_RULES = {
  brokers: "any",
  ssl: "any?",
  sasl: "object?",
  clientId: "string?",
  socketFactory: "function?",
  requestTimeout: "positive duration?",
} satisfies Record<keyof KafkaConnection, OptionRule>;

const MECHANISMS = ["plain", "scram-sha-256", "scram-sha-512", "oauthbearer", "aws"];

export const requestTimeoutOf = ({ requestTimeout = "30s" }: KafkaConnection): number =>
  Math.ceil(Math.min(toMilliseconds(requestTimeout), 2 ** 30));

export function checkConnection(where: string, { brokers, ssl, sasl }: KafkaConnection): void {
  if (typeof brokers !== "function") parseBrokers(where, brokers);
  if (ssl !== undefined && typeof ssl !== "boolean" && typeof ssl !== "object") {
    throw new FatalError(`${where}: option "ssl" must be true, or the options of tls.connect.`);
  }
  if (sasl && !("authenticationProvider" in sasl) && !MECHANISMS.includes(String(sasl.mechanism).toLowerCase())) {
    throw new FatalError(`${where}: the "mechanism" of option "sasl" must be one of ${MECHANISMS.join(", ")}.`);
  }
}

/** The message never quotes an address, for a URL given by mistake may hold a password. */
export function parseBrokers(where: string, brokers: unknown): Address[] {
  const matches = (Array.isArray(brokers) && brokers.length > 0 ? brokers : [""]).map((broker) =>
    /^(?:\[([\da-f:.]+)\]|([\w.-]+)):(\d{1,5})$/i.exec(String(broker).trim()),
  );
  return matches.map((match) => {
    const port = Number(match?.[3]);
    if (match && port > 0 && port < 65_536) return { host: (match[1] ?? match[2]) as string, port };
    throw new FatalError(`${where}: option "brokers" must be a list of host:port, such as ["localhost:9092"].`);
  });
}
