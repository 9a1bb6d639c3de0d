// Other people's implementations, to check ours against.
import { cachedDirectory } from "../../services/src/cache.js";
import { runTool } from "../../services/src/run-tool.js";
import { ServiceUnavailableError } from "../../services/src/service.js";
import { useService } from "../../services/test/use-service.js";

const ifMissing = "These tests need Python 3 with pip (apt install python3-pip), to fetch pyarrow and fastavro.";

/** Returns a function that runs a script with those two libraries, and parses what it prints as JSON. */
export function usePython() {
  const service = useService(async () => {
    const version = (await runTool("python3", ["--version"], { ifMissing })).stdout.trim().replace(" ", "-");
    const libraries = await cachedDirectory(`${version}-pyarrow-fastavro`, async (target) => {
      const args = ["-m", "pip", "install", "--no-compile", "--only-binary", ":all:", "--target", target];
      await runTool("python3", [...args, "pyarrow", "fastavro"], { ifMissing }).catch(({ message }) => {
        throw new ServiceUnavailableError(`${ifMissing}\n${message}`);
      });
    });
    return { libraries, stop: async () => {} };
  });
  return async (script: string, ...args: string[]) => {
    const env = { ...process.env, PYTHONPATH: service().libraries, AWS_EC2_METADATA_DISABLED: "true" };
    const { stdout } = await runTool("python3", ["-c", `import sys, json\n${script}`, ...args], { env, ifMissing });
    return JSON.parse(stdout || "null");
  };
}
