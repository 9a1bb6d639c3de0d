import { FatalError } from "../base/errors.js";
import { GRAPH, type Graph } from "../graph/graph.js";
import { importDefault, type CompiledModule } from "../loader/compiled-module.js";

export async function importGraph(module: CompiledModule): Promise<Graph> {
  const graph = ((await importDefault(module)) as { [GRAPH]?: Graph } | undefined)?.[GRAPH];
  if (!graph) throw new FatalError(`${module.path} does not export a Job by default. End it with: export default job;`);
  return graph;
}
