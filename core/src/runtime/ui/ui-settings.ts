import { BlockList, isIP } from "node:net";
import { toMilliseconds } from "../../base/duration.js";
import { FatalError } from "../../base/errors.js";
import type { RunOptions, UiOptions } from "../../graph/run-options.js";
import type { Settings } from "../settings.js";

const DEFAULT_PORT = 9780;
const SHORTEST_TOKEN = 16;

export interface UiSettings {
  readonly port: number;
  readonly host: string;
  readonly token: string | undefined;
  readonly allowedHosts: readonly string[];
  readonly stuckAfter: number;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

export function isLoopback(host: string): boolean {
  const version = isIP(host);
  return version === 0 ? host.toLowerCase() === "localhost" : LOOPBACK.check(host, version === 4 ? "ipv4" : "ipv6");
}

/** `layers` are the option `ui` as each place gave it, the strongest first. */
export function resolveUiSettings(
  layers: readonly RunOptions["ui"][],
  {
    checkpointInterval,
    minPauseBetweenCheckpoints,
  }: Pick<Settings, "checkpointInterval" | "minPauseBetweenCheckpoints">,
  variables: NodeJS.ProcessEnv,
): UiSettings {
  const given = layers.map((ui): UiOptions =>
    typeof ui === "object" ? ui : typeof ui === "number" ? { port: ui } : {},
  );
  const option = <Name extends keyof UiOptions>(name: Name): UiOptions[Name] =>
    given.find((layer) => layer[name] !== undefined)?.[name];
  const host = option("host") ?? "127.0.0.1";
  const token = option("token") ?? (variables.PENSTOCK_UI_TOKEN || undefined);
  if (token === undefined && !isLoopback(host)) {
    throw new FatalError(
      `The dashboard shows the job's data, so on ${host}, which other machines may reach, it needs a token.\n` +
        "Set PENSTOCK_UI_TOKEN, for instance to the output of: openssl rand -hex 16",
    );
  }
  if (token !== undefined && (typeof token !== "string" || token.length < SHORTEST_TOKEN || /[^!-~]/.test(token))) {
    const place = option("token") === undefined ? "PENSTOCK_UI_TOKEN" : 'ui: option "token"';
    throw new FatalError(`${place} must be ${SHORTEST_TOKEN} or more ASCII characters, with no spaces.`);
  }
  const usualPatience = Math.max(60_000, 3 * Math.max(checkpointInterval, minPauseBetweenCheckpoints));
  return {
    port: option("port") ?? DEFAULT_PORT,
    host,
    token,
    allowedHosts: option("allowedHosts") ?? [],
    stuckAfter: toMilliseconds(option("stuckAfter") ?? usualPatience),
  };
}
