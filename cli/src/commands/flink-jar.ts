import type { Command } from "commander";
import { printable } from "penstock/internal";
import { openDisplay } from "../display/display.js";

export function addFlinkJarCommand(program: Command): void {
  program
    .command("flink-jar")
    .summary("pack connectors for Flink's own jobs and Flink SQL")
    .description("Writes a jar with the connectors of MODULE, the packages that they need, and the bridge to Flink.")
    .usage("MODULE JAR [options]")
    .argument("<MODULE>", "a file whose default export is an object of connectors, or of functions that make them")
    .argument("<JAR>", "the file to write")
    .option("--flink-jar <JAR>", "the bridge's own jar (default: built with Maven at first use)")
    .action(async (file: string, out: string, { flinkJar }: { flinkJar?: string }) => {
      const { writeConnectorJar } = await import("penstock/internal/flink");
      const display = openDisplay();
      const written = writeConnectorJar(file, out, { flinkJar, log: display.log });
      const { bundle, exports } = await written.finally(() => display.close());
      process.stderr.write(printable(`Wrote ${out}: the bundle "${bundle}", which exports ${exports.join(", ")}.\n`));
    });
}
