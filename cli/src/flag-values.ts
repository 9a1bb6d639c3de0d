// Each of these turns a flag's text into its value. Commander puts the flag and the text before the message.
import { isIP } from "node:net";
import { InvalidArgumentError } from "commander";
import { toMilliseconds, type Duration } from "penstock";

const UNIT_SPELLINGS = {
  ms: /^(ms|msecs?|millis|milliseconds?)$/,
  s: /^(s|secs?|seconds?)$/,
  m: /^(m|mins?|minutes?)$/,
  h: /^(h|hrs?|hours?)$/,
  d: /^(d|days?)$/,
};

export function positiveInteger(text: string): number {
  const value = /^\d+$/.test(text) ? Number(text) : NaN;
  if (Number.isSafeInteger(value) && value > 0) return value;
  throw new InvalidArgumentError("Give a whole number from 1 up, such as 2.");
}

export function port(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError(
    /\.m?[jt]s$/.test(text) ? "Put JOB before --ui." : "Give a port up to 65535, or 0 for a free one.",
  );
}

export function host(text: string): string {
  if (isIP(text) !== 0 || /^\w[\w.-]*$/.test(text)) return text;
  throw new InvalidArgumentError("Give an address or a host name, with no port, such as 0.0.0.0.");
}

/** In milliseconds, which is also what a bare number means. */
export function positiveDuration(text: string): number {
  const milliseconds = millisecondsIn(text);
  if (milliseconds > 0) return milliseconds;
  const [, amount = "", word = ""] = /^([\d.]+)\s*([a-z]+)$/.exec(text.trim().toLowerCase()) ?? [];
  const likely = amount + (Object.entries(UNIT_SPELLINGS).find(([, spelling]) => spelling.test(word))?.[0] ?? "?");
  throw new InvalidArgumentError(
    millisecondsIn(likely) > 0 ? `Did you mean ${likely}?` : "Give a time above 0, such as 250ms, 5s or 1m.",
  );
}

export function directory(text: string): string {
  if (text === "") throw new InvalidArgumentError("Give a directory.");
  // Otherwise "--state --fresh" quietly starts a second copy of the job, in a folder named "--fresh".
  if (text.startsWith("-")) throw new InvalidArgumentError(`Give a directory. For one of that name, write ./${text}.`);
  return text;
}

function millisecondsIn(text: string): number {
  try {
    return toMilliseconds(/^\d+$/.test(text) ? Number(text) : (text as Duration));
  } catch {
    return NaN;
  }
}
