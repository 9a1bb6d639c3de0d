import { isAbsolute, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { isFatal, maskSecrets, messageOf, printable } from "penstock/internal";

const MOST_CAUSES = 4;
const OWN_CODE = ["core", "connectors", "cli"].map((part) =>
  fileURLToPath(new URL(`../../${part}/dist/`, import.meta.url)),
);

/** What the user reads when the command fails: the message, and for an unforeseen error the place in their code. */
export function describeError(error: unknown): string {
  const chain = withCauses(error);
  if (process.env.PENSTOCK_DEBUG) return safe(chain.map(stackOf).join("\nCaused by: "));
  const place = isFatal(error) ? undefined : chain.flatMap(placesIn).at(0);
  return safe(place === undefined ? messageOf(error) : `${messageOf(error)} (${place})`);
}

const safe = (text: string): string => printable(maskSecrets(text));

const stackOf = (error: unknown): string => (error instanceof Error && error.stack) || messageOf(error);

function withCauses(error: unknown, depth = 0): unknown[] {
  const hasCause = error instanceof Error && error.cause !== undefined && depth < MOST_CAUSES;
  return hasCause ? [error, ...withCauses(error.cause, depth + 1)] : [error];
}

/** The frames that are neither Node's, Penstock's nor a package's, innermost first. */
function placesIn(error: unknown): string[] {
  return [...stackOf(error).matchAll(/^\s+at (?:async )?(?:.*? \()?(.+?)(:\d+:\d+)\)?$/gm)].flatMap(
    ([, location = "", position = ""]) => {
      const path = location.startsWith("file:///") ? fileURLToPath(location) : location;
      const isForeign = path.includes(`${sep}node_modules${sep}`) || OWN_CODE.some((own) => path.startsWith(own));
      return isAbsolute(path) && !isForeign ? relative(".", path) + position : [];
    },
  );
}
