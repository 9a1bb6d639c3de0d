import { createHash, timingSafeEqual } from "node:crypto";
import { isIP } from "node:net";
import { hostname } from "node:os";
import { isLoopback, type UiSettings } from "./ui-settings.js";

/**
 * A web page can point a name of its own at this server, and then read it as its own origin. Such a request has that name
 * in its Host header. The port is not checked, for a tunnel or a container changes it.
 */
export function isKnownHost(header: string | undefined, settings: Pick<UiSettings, "host" | "allowedHosts">): boolean {
  const [, bracketed, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/i.exec(header ?? "") ?? [];
  const name = (bracketed ?? plain)?.toLowerCase();
  if (name === undefined) return false;
  const isAmong = (names: readonly string[]): boolean => names.some((each) => each.toLowerCase() === name);
  if (isLoopback(name) || isAmong(settings.allowedHosts)) return true;
  return !isLoopback(settings.host) && (isIP(name) !== 0 || isAmong([settings.host, hostname()]));
}

/** As a bearer token, or as the password of any user, for which a browser can ask. So it is never in a URL. */
export function carriesToken(authorization: string | undefined, token: string): boolean {
  const [, scheme = "", credentials = ""] = /^(bearer|basic) +(\S+)$/i.exec(authorization ?? "") ?? [];
  const isBasic = scheme.toLowerCase() === "basic";
  const given = isBasic
    ? Buffer.from(credentials, "base64")
        .toString()
        .replace(/^[^:]*:/, "")
    : credentials;
  return timingSafeEqual(digestOf(given), digestOf(token));
}

const digestOf = (text: string): Buffer => createHash("sha256").update(text).digest();
