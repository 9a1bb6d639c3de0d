import fs from "node:fs";
import { join } from "node:path";
import { codeOf } from "penstock/internal";

interface Entry {
  readonly name: string;
  readonly node: string;
  readonly type: "file" | "directory" | "symlink";
  /** Where a symbolic link points. */
  readonly target?: string;
}

/**
 * What a directory tree would hold after a power loss, at the worst that POSIX allows: a file has what it had at its
 * last fsync, and a directory has the names that it had at its own. This is kept in a shadow directory, by inode, so
 * that it outlives the process that synced.
 */
export class DurableTree {
  constructor(
    private readonly root: string,
    private readonly shadow: string,
  ) {}

  /** Takes all that is there now to be durable. */
  syncAll(): void {
    fs.rmSync(this.shadow, { recursive: true, force: true });
    fs.mkdirSync(this.shadow);
    for (const path of this.#paths()) this.#remember(path);
  }

  /** Call at each fsync. One of something outside the tree is ignored. */
  synced(descriptor: number): void {
    const node = nodeOf(fs.fstatSync(descriptor, { bigint: true }));
    // Another thread may be renaming it at this moment.
    for (let tries = 0; tries < 3; tries++) {
      const path = this.#paths().find((each) => nodeAt(each) === node);
      if (path !== undefined && unlessGone(() => this.#remember(path))) return;
    }
  }

  /** Call when no process is using the tree. */
  losePower(): void {
    const node = nodeAt(this.root) as string;
    for (const name of fs.readdirSync(this.root)) fs.rmSync(join(this.root, name), { recursive: true });
    this.#rebuild(this.root, node, new Map());
    this.syncAll();
  }

  #rebuild(directory: string, of: string, placed: Map<string, string>): void {
    for (const { name, node, type, target } of JSON.parse(this.#recall(of)?.toString() ?? "[]") as Entry[]) {
      const [path, earlier] = [join(directory, name), placed.get(node)];
      placed.set(node, earlier ?? path);
      if (type === "symlink") fs.symlinkSync(target as string, path);
      else if (type === "file" && earlier) fs.linkSync(earlier, path);
      else if (type === "file") fs.writeFileSync(path, this.#recall(node) ?? "");
      else if (!earlier) {
        fs.mkdirSync(path);
        this.#rebuild(path, node, placed);
      }
    }
  }

  #remember(path: string): true {
    const stats = fs.lstatSync(path, { bigint: true });
    if (!stats.isFile() && !stats.isDirectory()) return true;
    if (stats.isFile()) this.#pin(path, nodeOf(stats));
    const content = stats.isFile() ? fs.readFileSync(path) : JSON.stringify(this.#entriesOf(path));
    const unfinished = join(this.shadow, `unfinished-${process.pid}`);
    fs.writeFileSync(unfinished, content);
    fs.renameSync(unfinished, join(this.shadow, nodeOf(stats)));
    return true;
  }

  #entriesOf(directory: string): Entry[] {
    const entryAt = (name: string, path: string): Entry | undefined => {
      const stats = fs.lstatSync(path, { bigint: true });
      const node = nodeOf(stats);
      if (stats.isSymbolicLink()) return { name, node, type: "symlink", target: fs.readlinkSync(path) };
      if (stats.isDirectory()) return { name, node, type: "directory" };
      if (!stats.isFile()) return undefined;
      this.#pin(path, node);
      return { name, node, type: "file" };
    };
    return fs.readdirSync(directory).flatMap((name) => unlessGone(() => entryAt(name, join(directory, name))) ?? []);
  }

  /** A second name keeps the inode's number from going to another file. */
  #pin(path: string, node: string): void {
    try {
      fs.linkSync(path, join(this.shadow, `${node}.pin`));
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw error;
    }
  }

  #recall(node: string): Buffer | undefined {
    return unlessGone(() => fs.readFileSync(join(this.shadow, node)));
  }

  #paths(directory = this.root): string[] {
    const entries = unlessGone(() => fs.readdirSync(directory, { withFileTypes: true })) ?? [];
    const below = entries.flatMap((entry) => {
      const path = join(directory, entry.name);
      return entry.isDirectory() ? this.#paths(path) : path;
    });
    return [directory, ...below];
  }
}

/** A directory cannot be pinned, so its time of birth tells it from an earlier one with its number. */
const nodeOf = (stats: fs.BigIntStats): string =>
  stats.isDirectory() ? `d${stats.ino}-${stats.birthtimeNs}` : `f${stats.ino}`;

const nodeAt = (path: string): string | undefined => unlessGone(() => nodeOf(fs.lstatSync(path, { bigint: true })));

function unlessGone<R>(work: () => R): R | undefined {
  try {
    return work();
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}
