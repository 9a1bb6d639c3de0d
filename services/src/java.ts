import { join } from "node:path";
import { runTool } from "./run-tool.js";
import { ServiceUnavailableError } from "./service.js";

/** For a JVM that starts quickly and stays small. */
export const SMALL_JVM = ["-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"];

/** The `java` of JAVA_HOME, or else of PATH, if it is at least version `lowest`. */
export async function findJava(lowest: number, ifMissing: string): Promise<string> {
  const java = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, "bin", "java") : "java";
  // macOS has a `java` that only says that there is none.
  const { stderr } = await runTool(java, ["-version"], { ifMissing }).catch(() => ({ stderr: "" }));
  const version = Number(/version "(?:1\.)?(\d+)/.exec(stderr)?.[1]);
  if (version >= lowest) return java;
  throw new ServiceUnavailableError(`${version ? `Java ${version} is too old` : "Java was not found"}. ${ifMissing}`);
}
