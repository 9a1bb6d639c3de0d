import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const SOURCES = fileURLToPath(new URL("flink", import.meta.url));
const COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies";
/** Flink is faster and smaller with these than with the JVM's defaults. */
const JVM = ["-Xmx1g", "-XX:+UseParallelGC", "-Dfile.encoding=UTF-8"];

/** Compiles the jobs in `flink/` into `classes`, and returns the arguments of `java` that run them. */
export async function buildBaseline(cache: string, classes: string): Promise<string[]> {
  const jars = join(cache, "flink-jars");
  if (!existsSync(jars)) {
    const draft = `${jars}-draft`;
    rmSync(draft, { recursive: true, force: true });
    mkdirSync(draft, { recursive: true });
    await run("mvn", ["-B", "-q", "-f", join(SOURCES, "pom.xml"), COPY, `-DoutputDirectory=${draft}`]);
    renameSync(draft, jars);
  }
  const classPath = [classes, ...readdirSync(jars).map((name) => join(jars, name))].join(delimiter);
  const sources = readdirSync(SOURCES).flatMap((name) => (name.endsWith(".java") ? join(SOURCES, name) : []));
  await run("javac", ["-encoding", "UTF-8", "-proc:none", "-cp", classPath, "-d", classes, ...sources]);
  return [...JVM, "-cp", classPath, "Baseline"];
}

async function run(tool: string, args: readonly string[]): Promise<void> {
  await promisify(execFile)(tool, args).catch((error: Error & { code?: unknown; stdout?: string }) => {
    throw new Error(
      error.code === "ENOENT"
        ? `The comparison with Flink needs ${tool}. Install Maven and a JDK, 17 or later.`
        : `${error.message}\n${error.stdout}`,
    );
  });
}
