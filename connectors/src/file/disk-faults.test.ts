// These run the built package in a process of its own, which can have its own mounts or fewer rights.
import { spawnSync } from "node:child_process";
import { chmodSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { asText, committed, numbered, scratch } from "../../test/directories.js";

const COPY = `
  import { Job } from "penstock";
  import { fileSink, fileSource } from "penstock/file";
  import { lines } from "penstock/formats";

  const directory = process.argv[1];
  if (process.env.UNPRIVILEGED && process.getuid() === 0) process.setuid(65534);
  const job = new Job({ name: "copy", state: directory + "/state", checkpointInterval: "20ms" });
  job.source(fileSource({ path: directory + "/in", format: lines() }))
    .sinkTo(fileSink({ path: directory + "/out", format: lines() }));
  console.log(await job.run().then(({ status }) => status, ({ name, message }) => name + ": " + message));
`;

/** Runs a script in which `copy` runs the job, and returns its output. */
function shell(wrapper: string[], script: string, directory: string): { status: number | null; stdout: string } {
  const [command, ...args] = [
    ...wrapper,
    "sh",
    "-ec",
    `copy() { "$NODE" --input-type=module -e "$COPY" "$D"; }; ${script}`,
  ];
  const env = { ...process.env, NODE: process.execPath, COPY, D: directory };
  return spawnSync(command!, args, { cwd: import.meta.dirname, env, encoding: "utf8" });
}

const OWN_MOUNTS = ["unshare", ...(process.getuid?.() === 0 ? [] : ["--map-root-user"]), "--mount"];
const NO_MOUNTS = "a private tmpfs needs Linux and the right to use unshare";

function withOutputDirectory(lines: string[]): string {
  const directory = scratch({ "in/a": asText(lines) });
  mkdirSync(join(directory, "out"));
  return directory;
}

const canMount = (directory: string): boolean =>
  shell(OWN_MOUNTS, 'mount -t tmpfs tmpfs "$D/out"', directory).status === 0;

describe("a job on files", () => {
  it("stops on a full disk, and loses nothing once there is room", ({ skip }) => {
    const all = numbered(400_000);
    const directory = withOutputDirectory(all);
    skip(!canMount(directory), NO_MOUNTS);
    const script = `mount -t tmpfs -o size=1m tmpfs "$D/out"; copy
      mount -o remount,size=16m "$D/out"; copy; cp -r "$D/out" "$D/kept"`;
    expect(shell(OWN_MOUNTS, script, directory).stdout).toMatch(/^FatalError: .* the disk is full\. .*\nfinished\n$/);
    expect(committed(join(directory, "kept")).join()).toBe(all.join());
    expect(readdirSync(join(directory, "kept")).filter((name) => name.startsWith("."))).toEqual([]);
  });

  it("stops on a read-only disk", ({ skip }) => {
    const directory = withOutputDirectory(["a"]);
    skip(!canMount(directory), NO_MOUNTS);
    const { stdout } = shell(OWN_MOUNTS, 'mount -t tmpfs -o ro tmpfs "$D/out"; copy', directory);
    expect(stdout).toMatch(/^FatalError: .* the file system is read-only/);
  });

  it.for([
    ["in/a", "read"],
    ["in/below", "read"],
    ["out", "write to"],
  ] as const)("stops when it may not use %s", ([closed, verb], { skip }) => {
    skip(process.platform === "win32", "Windows has no permission bits");
    const directory = scratch({ "in/a": "a\n", "in/below/b": "b\n", "out/.keep": "" });
    for (const path of ["", "in", "in/a", "in/below", "in/below/b", "out"]) chmodSync(join(directory, path), 0o777);
    chmodSync(join(directory, closed), 0);
    const { stdout } = shell([], "export UNPRIVILEGED=1; copy", directory);
    chmodSync(join(directory, closed), 0o777);
    expect(stdout).toContain(`FatalError: Cannot ${verb} ${join(directory, closed)}: permission is denied`);
  });
});
