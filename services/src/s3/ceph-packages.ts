import { mkdir, readdir, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { cachedDirectory } from "../cache.js";
import { runTool } from "../run-tool.js";
import { ServiceUnavailableError } from "../service.js";

export const TO_INSTALL =
  "An S3 server needs Debian or Ubuntu, from whose packages Ceph is unpacked, or else Docker and the npm package testcontainers.";

const PACKAGES = ["radosgw", "ceph-mon", "ceph-osd"];

/** The root of Ceph's files, and of those libraries of theirs that this machine lacks. Nothing is installed. */
export async function unpackedCeph(): Promise<string> {
  const release = await readFile("/etc/os-release", "utf8").catch(() => "");
  const name = /^VERSION_CODENAME="?(\w+)/m.exec(release)?.[1] ?? "unknown";
  const directory = await cachedDirectory(`ceph-${name}-${process.arch}`, async (draft) => {
    const [lists, cache] = [join(draft, "apt", "lists"), join(draft, "apt", "cache")];
    for (const folder of [lists, join(cache, "archives")]) await mkdir(join(folder, "partial"), { recursive: true });
    // With state of its own, apt needs no root, and leaves the machine's lists alone.
    const own = [`Dir::State::Lists=${lists}`, `Dir::Cache=${cache}`, "Debug::NoLocking=1", "APT::Sandbox::User=root"];
    const apt = (...args: string[]): Promise<unknown> =>
      runTool("apt-get", [...own.flatMap((each) => ["-o", each]), "-qq", ...args], { ifMissing: TO_INSTALL });
    try {
      await apt("update");
      await apt("install", "--download-only", "--reinstall", "--no-install-recommends", "-y", ...PACKAGES);
    } catch (error) {
      if (error instanceof ServiceUnavailableError) throw error;
      throw new ServiceUnavailableError(`Could not fetch Ceph. ${TO_INSTALL}\n${(error as Error).message}`);
    }
    for (const file of await readdir(join(cache, "archives"))) {
      if (!file.endsWith(".deb") || file.startsWith("python3")) continue;
      await runTool("dpkg-deb", ["-x", join(cache, "archives", file), join(draft, "root")], { ifMissing: TO_INSTALL });
    }
    await rm(join(draft, "apt"), { recursive: true });
  });
  return join(directory, "root");
}
