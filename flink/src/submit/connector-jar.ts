import { writeFile } from "node:fs/promises";
import { parse } from "node:path";
import { FatalError } from "penstock";
import { compileModule, createLogger, GRAPH, importDefault, messageOf, type LogSink } from "penstock/internal";
import { bundleOf } from "./bundle.js";
import { bridgeJar, jarWith } from "./jar.js";

/** Writes a jar with which Flink's own jobs can use the connectors of a module. Returns the names that they need. */
export async function writeConnectorJar(
  file: string,
  out: string,
  { flinkJar, log }: { flinkJar?: string; log: LogSink },
): Promise<{ bundle: string; exports: string[] }> {
  const module = await compileModule(file);
  const exported = await importDefault(module);
  const exports = typeof exported === "object" && exported && !(GRAPH in exported) ? Object.keys(exported) : [];
  if (exports.length === 0) {
    throw new FatalError(
      `${module.path} does not export connectors by default. End it with: export default { orders, results };`,
    );
  }
  const { name } = parse(module.path);
  // Any of them may be given a state on S3.
  const bundle = bundleOf(module, { usesS3: true });
  const jar = await jarWith(flinkJar ?? (await bridgeJar(createLogger(log))), { name, bundle });
  await writeFile(out, jar).catch((error: unknown) => {
    throw new FatalError(`Cannot write ${out}: ${messageOf(error)}`);
  });
  return { bundle: name, exports };
}
