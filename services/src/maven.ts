import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { cachedDirectory } from "./cache.js";
import { runTool } from "./run-tool.js";
import { ServiceUnavailableError } from "./service.js";

const COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies";
const MAVEN = process.platform === "win32" ? ["cmd", "/c", "mvn"] : ["mvn"];

/**
 * A class path of `artifacts` ("group:name:version") and all that they need, kept in the cache as `name`.
 * Maven fetches them, so the user's own mirrors and proxies apply.
 */
export async function mavenClassPath(name: string, artifacts: readonly string[], ifMissing: string): Promise<string> {
  const directory = await cachedDirectory(name, async (cwd) => {
    await writeFile(join(cwd, "pom.xml"), pomOf(artifacts));
    const [command = "", ...args] = [...MAVEN, "-B", "-q", COPY, "-DoutputDirectory=lib", "-DincludeScope=runtime"];
    await runTool(command, args, { cwd, ifMissing }).catch((error: Error) => {
      if (error instanceof ServiceUnavailableError) throw error;
      throw new ServiceUnavailableError(`Maven could not fetch ${name}. Is its repository in reach? ${error.message}`);
    });
  });
  return join(directory, "lib", "*");
}

function pomOf(artifacts: readonly string[]): string {
  const identify = (artifact: string): string => {
    const [group, name, version] = artifact.split(":");
    return `<groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version>`;
  };
  const dependencies = artifacts.map((each) => `<dependency>${identify(each)}</dependency>`).join("\n");
  return `<project><modelVersion>4.0.0</modelVersion>${identify("penstock:service:1")}
<dependencies>\n${dependencies}\n</dependencies></project>\n`;
}
