import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { machine, tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { freePort } from "../ports.js";
import { runTool } from "../run-tool.js";
import { ServerProcess } from "../server-process.js";
import type { Service } from "../service.js";
import { TO_INSTALL, unpackedCeph } from "./ceph-packages.js";
import { cephPlan, type CephPlan } from "./ceph-plan.js";
import { isAnswering } from "./is-answering.js";

const STEP_TIMEOUT_MS = 180_000;

export async function startLocalS3(port: number): Promise<Service & Pick<CephPlan, "credentials">> {
  const root = await unpackedCeph();
  const directory = await mkdtemp(join(tmpdir(), "penstock-s3-"));
  const { configuration, folders, credentials, steps } = cephPlan(directory, await freePort(), `127.0.0.1:${port}`);
  const place = { cwd: directory, env: environmentFor(root, directory) };
  const servers: ServerProcess[] = [];
  const take = async (step: CephPlan["steps"][number]): Promise<void> => {
    const [command = "", ...args] = step.line;
    if (!step.isServer)
      return void (await runTool(command, args, { ...place, timeout: STEP_TIMEOUT_MS, ifMissing: TO_INSTALL }));
    const isReady = (): boolean | Promise<boolean> => step !== steps.at(-1) || isAnswering(port);
    servers.push(await ServerProcess.start({ ...place, name: command, command, args, scratch: directory, isReady }));
  };
  const stop = async (): Promise<void> => {
    await Promise.all(servers.splice(0).map((server) => server.kill()));
    await rm(directory, { recursive: true, force: true, maxRetries: 5 });
  };
  try {
    for (const folder of folders) await mkdir(join(directory, folder));
    await writeFile(join(directory, "keyring"), "");
    await writeFile(join(directory, "ceph.conf"), configuration);
    for (const step of steps) await take(step);
  } catch (error) {
    await stop();
    throw error;
  }
  const restart = async (): Promise<void> => {
    await servers.pop()?.kill();
    await take(steps.at(-1) as CephPlan["steps"][number]);
  };
  return { credentials, restart, stop };
}

function environmentFor(root: string, directory: string): NodeJS.ProcessEnv {
  const libraries = join("usr", "lib", `${machine()}-linux-gnu`);
  const [plugins = ""] = [root, "/"].map((each) => join(each, libraries, "ceph")).filter(existsSync);
  const folders = [libraries, join(libraries, "ceph"), join("lib", `${machine()}-linux-gnu`), join("usr", "lib")];
  return {
    PATH: [join(root, "usr", "bin"), process.env.PATH].join(delimiter),
    LD_LIBRARY_PATH: folders.map((each) => join(root, each)).join(delimiter),
    CEPH_CONF: join(directory, "ceph.conf"),
    CEPH_LIB: plugins,
    CEPH_ARGS: `--erasure-code-dir=${plugins}/erasure-code --osd-class-dir=${join(root, libraries, "rados-classes")}`,
  };
}
