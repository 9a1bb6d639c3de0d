import { mkdir, readdir, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { Argument, type Command } from "commander";
import { FatalError } from "penstock";
import { printable } from "penstock/internal";
import { packPenstock, readManifest } from "../scaffold/pack-penstock.js";
import { packageFiles } from "../scaffold/package-files.js";
import { parsePackageName, type ConnectorKind } from "../scaffold/package-name.js";

export function addNewCommand(program: Command): void {
  program
    .command("new")
    .summary("write a package with a working connector and its conformance suite")
    .description("Writes a connector package to a new folder. Its npm test passes as it is.")
    .usage("source|sink NAME")
    .addArgument(new Argument("<KIND>", "what to make").choices(["source", "sink"]))
    .argument("<NAME>", "the name of the package and of its folder, such as redis-source")
    .action(async (kind: ConnectorKind, given: string) => {
      const target = parsePackageName(kind, given);
      await checkIsFree(target.folder);
      const manifest = await readManifest();
      const tarball = `vendor/penstock-${manifest.version}.tgz`;
      const files = new Map<string, string | Buffer>(await packageFiles(kind, target, manifest, tarball));
      files.set(tarball, await packPenstock(manifest));
      for (const [path, content] of files) await create(join(target.folder, path), content);
      const folder = printable(relative(".", target.folder) || ".");
      process.stdout.write(`Wrote ${target.name} to ${folder}. There, run:\n\n  npm install\n  npm test\n`);
    });
}

async function checkIsFree(folder: string): Promise<void> {
  const isFree = await readdir(folder).then(
    (names) => names.every((name) => name === ".git"),
    (error: NodeJS.ErrnoException) => error.code === "ENOENT",
  );
  if (!isFree) throw new FatalError(`${folder} is there already, and is not an empty folder. Choose another name.`);
}

async function create(path: string, content: string | Buffer): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, content, { flag: "wx" });
  } catch (error) {
    throw new FatalError(`${path} could not be written: ${(error as Error).message}`);
  }
}
