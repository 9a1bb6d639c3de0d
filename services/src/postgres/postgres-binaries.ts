import { existsSync, readdirSync, realpathSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { unpackedPackages } from "../debian-packages.js";
import { runTool } from "../run-tool.js";
import { ServiceUnavailableError } from "../service.js";

export const TO_INSTALL =
  "Install Postgres 14 or later (apt install postgresql, or brew install postgresql) or name its bin directory in " +
  "PG_BIN, or else install Docker and the npm package testcontainers.";

const OLDEST_VERSION = 14;
const DEBIAN = "/usr/lib/postgresql";

/** The directory that holds `initdb` and `postgres`: PG_BIN, or the machine's own, or one fetched into the cache. */
export async function postgresBinaries(): Promise<string> {
  const { PG_BIN } = process.env;
  if (PG_BIN && hasServer(PG_BIN)) return PG_BIN;
  if (PG_BIN) throw new ServiceUnavailableError(`PG_BIN is ${PG_BIN}, which holds no initdb and postgres.`);
  for (const directory of installed()) {
    const { stdout } = await runTool(join(directory, "postgres"), ["--version"], { ifMissing: TO_INSTALL });
    if (Number(/\d+/.exec(stdout)?.[0]) >= OLDEST_VERSION) return directory;
  }
  return fetchedBinaries();
}

/** From the packages of Debian or Ubuntu. */
export async function fetchedBinaries(): Promise<string> {
  const root = await unpackedPackages({
    name: "Postgres",
    toInstall: TO_INSTALL,
    packages: async (ask) => /postgresql-\d+/.exec(await ask("depends", "postgresql"))?.slice(0, 1) ?? ["postgresql"],
  });
  const [version = ""] = readdirSync(join(root, DEBIAN));
  if (Number(version) >= OLDEST_VERSION) return join(root, DEBIAN, version, "bin");
  throw new ServiceUnavailableError(`This system's packages have only Postgres ${version}. ${TO_INSTALL}`);
}

/** The folder that holds all of a server: its programs, its data files, and the libraries that were fetched with it. */
export function rootOf(binaries: string): string {
  const place = binaries.lastIndexOf(DEBIAN);
  return place > 0 ? binaries.slice(0, place) : dirname(binaries);
}

export function librariesOf(binaries: string): string {
  const folders = ["usr/lib", "lib"].map((name) => join(rootOf(binaries), name)).filter(existsSync);
  const ofMachine = (folder: string): string[] =>
    readdirSync(folder).flatMap((name) => (name.endsWith("-linux-gnu") ? join(folder, name) : []));
  return folders.flatMap(ofMachine).join(delimiter);
}

function installed(): string[] {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => Number(b) - Number(a)) : [];
  const onPath = (process.env.PATH ?? "").split(delimiter).filter((directory) => directory && hasServer(directory));
  return [
    ...onPath.map((directory) => dirname(realpathSync(join(directory, "postgres")))),
    ...versions.map((version) => join(DEBIAN, version, "bin")),
  ].filter(hasServer);
}

const hasServer = (directory: string): boolean =>
  ["initdb", "postgres"].every((name) => existsSync(join(directory, name)));
