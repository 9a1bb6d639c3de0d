import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { unzipSync, zipSync } from "fflate";
import { FatalError, type Logger } from "penstock";
import { messageOf } from "penstock/internal";
import { mavenJar } from "penstock/internal/maven";
import { PENSTOCK } from "./own-files.js";
import { filesIn } from "./packages.js";

const PROJECT = join(PENSTOCK, "flink", "java");
const A_CLASS = "penstock/flink/job/JobMain.class";
const TO_INSTALL =
  "The bridge to Flink is built at its first use, with a JDK 17 or later and Maven " +
  "(apt install default-jdk-headless maven). Or build it elsewhere, and name it with --flink-jar.";

/** Notice is given of a wait that is longer than this. */
const QUIET_MS = 500;

/** The path of the bridge's jar, which is built once for each version of its source. */
export async function bridgeJar(logger?: Logger): Promise<string> {
  const hash = createHash("sha256");
  for (const name of filesIn(PROJECT, ["pom.xml", "src/main/**"]))
    hash.update(name).update(await readFile(join(PROJECT, name)));
  const notice = setTimeout(() => logger?.info("Building the bridge's jar with Maven, this once."), QUIET_MS);
  try {
    return await mavenJar(`flink-bridge-${hash.digest("hex").slice(0, 16)}`, PROJECT, "penstock-flink.jar", TO_INSTALL);
  } catch (error) {
    if (error instanceof Error && error.name === "ServiceUnavailableError") throw new FatalError(error.message);
    throw new FatalError(`The bridge's jar could not be built: ${messageOf(error)}\n${TO_INSTALL}`);
  } finally {
    clearTimeout(notice);
  }
}

/** The bridge's classes, with a bundle and any other resources. */
export async function jarWith(
  bridge: string,
  { name, bundle, resources }: { name: string; bundle: Uint8Array; resources?: Record<string, Uint8Array> },
): Promise<Uint8Array> {
  let entries: Record<string, Uint8Array>;
  try {
    entries = unzipSync(await readFile(bridge), { filter: (file) => !file.name.endsWith("/") });
  } catch (error) {
    throw new FatalError(`${bridge} cannot be read as a jar: ${messageOf(error)}`);
  }
  if (!entries[A_CLASS]) throw new FatalError(`${bridge} is not Penstock's bridge: it has no ${A_CLASS}.`);
  return zipSync({ ...entries, ...resources, [`penstock/bundles/${name}.zip`]: bundle }, { level: 0 });
}
