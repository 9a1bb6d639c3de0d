// A step is a use of a file system, a socket or a timer. Seeing each lets a fault strike inside a connector's call,
// between two of its effects, with no help from the connector.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { Socket } from "node:net";
import timers from "node:timers";

export interface Step {
  readonly kind: "write" | "sync" | "read" | "socket" | "timer";
  /** Whether the caller's thread goes on meanwhile. */
  readonly isAsync: boolean;
  /** The file descriptor of a sync. */
  readonly subject?: unknown;
}

/** Called just before each step. One in a file system fails with the error returned; a number delays one that can wait. */
export type StepWatcher = (step: Step) => Error | number | undefined;

const FILE_FUNCTIONS = {
  write: [
    ...["appendFile", "writeFile", "write", "writev", "truncate", "ftruncate", "copyFile", "open"],
    ...["rename", "link", "symlink", "unlink", "rm", "rmdir", "mkdir"],
  ],
  sync: ["fsync", "fdatasync", "sync", "datasync"],
  read: ["read", "readFile", "readdir"],
} as const;

type Style = "throws" | "rejects" | "calls back";

const ownTimer = setTimeout;
let watcher: StepWatcher | undefined;
/** Node builds some of these functions from others, which are then no steps of their own. */
let isInside = false;

export function watchSteps(next: StepWatcher | undefined): void {
  watcher = next;
}

/** For the harness's own work. */
export function unwatched<R>(work: () => R): R {
  const wasInside = isInside;
  isInside = true;
  try {
    return work();
  } finally {
    isInside = wasInside;
  }
}

/** Call once, before any connector is imported. */
export async function interceptSteps(): Promise<void> {
  const handle = await fs.promises.open(process.execPath);
  const handles = Object.getPrototypeOf(handle) as object;
  await handle.close();
  for (const usual of ["write", "sync", "read"] as const) {
    for (const name of FILE_FUNCTIONS[usual]) {
      const byArguments = (_: unknown, [subject, flags]: unknown[]): Omit<Step, "isAsync"> | undefined =>
        subject === 1 || subject === 2
          ? undefined
          : { kind: name === "open" && !creates(flags) ? "read" : usual, subject };
      intercept(fs, `${name}Sync`, "throws", byArguments);
      intercept(fs, name, "calls back", byArguments);
      intercept(fs.promises, name, "rejects", byArguments);
      intercept(handles, name, "rejects", (self) => ({ kind: usual, subject: (self as fs.promises.FileHandle).fd }));
    }
  }
  const standardStreams: unknown[] = [process.stdout, process.stderr];
  intercept(Socket.prototype, "write", "throws", (self) =>
    standardStreams.includes(self) ? undefined : { kind: "socket" },
  );
  interceptTimer(globalThis, 1);
  interceptTimer(timers, 1);
  interceptTimer(timers.promises, 0);
  syncBuiltinESMExports();
}

const creates = (flags: unknown): boolean =>
  typeof flags === "number" ? (flags & fs.constants.O_CREAT) !== 0 : typeof flags === "string" && /[wa]/.test(flags);

/** A proxy keeps the symbols by which `util.promisify` knows these functions. */
function wrap(
  owner: object,
  name: string,
  around: (run: () => unknown, self: unknown, args: unknown[]) => unknown,
): void {
  const original: unknown = Reflect.get(owner, name);
  if (typeof original !== "function") return;
  const apply = (_: unknown, self: unknown, args: unknown[]): unknown =>
    around(() => Reflect.apply(original, self, args), self, args);
  Reflect.set(owner, name, new Proxy(original, { apply }));
}

function intercept(
  owner: object,
  name: string,
  style: Style,
  stepOf: (self: unknown, args: unknown[]) => Omit<Step, "isAsync"> | undefined,
): void {
  wrap(owner, name, (run, self, args) => {
    const step = stepOf(self, args);
    // A sync counts even inside another step, as in `writeFileSync` with `flush`.
    const isSeen = step && (!isInside || step.kind === "sync");
    return unwatched(() => {
      const verdict = isSeen
        ? watcher?.({ ...step, isAsync: style !== "throws" || step.kind === "socket" })
        : undefined;
      if (verdict instanceof Error) {
        if (style === "throws") throw verdict;
        return style === "rejects" ? Promise.reject(verdict) : process.nextTick(args.at(-1) as () => void, verdict);
      }
      if (verdict === undefined || style === "throws") return run();
      return new Promise((resolve) => ownTimer(resolve, verdict)).then(() => unwatched(run));
    });
  });
}

function interceptTimer(owner: object, delayAt: number): void {
  wrap(owner, "setTimeout", (run, _self, args) => {
    const extra = isInside ? undefined : watcher?.({ kind: "timer", isAsync: true });
    if (typeof extra === "number") args[delayAt] = (Number(args[delayAt]) || 0) + extra;
    return run();
  });
}
