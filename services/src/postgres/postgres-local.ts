import { realpathSync, statSync } from "node:fs";
import { chown, cp, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { freePort } from "../ports.js";
import { runTool } from "../run-tool.js";
import { ServerProcess } from "../server-process.js";
import { ServiceUnavailableError, type Service } from "../service.js";
import { librariesOf, postgresBinaries, rootOf, TO_INSTALL } from "./postgres-binaries.js";
import { asArguments, newPassword, READY, SETTINGS, urlOf, type Settings } from "./postgres-settings.js";

/** Postgres refuses to run as root. */
const NOBODY = { uid: 65534, gid: 65534 };
/** Postgres's immediate shutdown: every process quits at once, and the next start recovers as after a crash. */
const CRASH = "SIGQUIT";

/** Roles that a test creates need no password. */
const ACCESS = "host all postgres 127.0.0.1/32 scram-sha-256\nhost all all 127.0.0.1/32 trust\n";

export async function startLocalPostgres(
  options: { binaries?: string; settings?: Settings } = {},
): Promise<Service & { connection: string }> {
  if (process.platform === "win32")
    throw new ServiceUnavailableError("On Windows, Postgres needs Docker and the npm package testcontainers.");
  let binaries = options.binaries ?? (await postgresBinaries());
  const user = process.getuid?.() === 0 ? NOBODY : undefined;
  const directory = await mkdtemp(join(user && !isOpenToAll(tmpdir()) ? "/tmp" : tmpdir(), "penstock-postgres-"));
  const remove = (): Promise<void> => rm(directory, { recursive: true, force: true, maxRetries: 5 });
  try {
    if (user) await chown(directory, user.uid, user.gid);
    if (user && !isOpenToAll(binaries)) {
      await cp(rootOf(binaries), join(directory, "server"), { recursive: true, verbatimSymlinks: true });
      binaries = join(directory, "server", relative(rootOf(binaries), binaries));
    }
    // None of the user's PG* variables may reach this server.
    const env = { PATH: process.env.PATH, LD_LIBRARY_PATH: librariesOf(binaries) || undefined, LC_ALL: "C", TZ: "UTC" };
    const place = { cwd: directory, env, ...user };
    const [password, port] = [newPassword(), await freePort()];
    await writeFile(join(directory, "password"), password);
    if (user) await chown(join(directory, "password"), user.uid, user.gid);
    const init = "-D data -U postgres -A scram-sha-256 --pwfile=password -E UTF8 --locale=C --no-sync".split(" ");
    await runTool(join(binaries, "initdb"), init, { ...place, ifMissing: TO_INSTALL });
    await writeFile(join(directory, "data", "pg_hba.conf"), ACCESS);

    const settings = {
      ...(options.settings ?? SETTINGS),
      listen_addresses: "127.0.0.1",
      port,
      unix_socket_directories: "",
    };
    const start = (): Promise<ServerProcess> =>
      ServerProcess.start({
        ...place,
        name: "Postgres",
        command: join(binaries, "postgres"),
        args: ["-D", "data", ...asArguments(settings)],
        scratch: directory,
        stopSignal: CRASH,
        isReady: (output) => output.includes(READY),
      });
    let server = await start();
    return {
      connection: urlOf(password, port),
      async restart() {
        await server.kill(CRASH);
        server = await start();
      },
      stop: () => server.kill(CRASH).then(remove),
    };
  } catch (error) {
    await remove();
    throw error;
  }
}

function isOpenToAll(path: string): boolean {
  const real = realpathSync(path);
  return (statSync(real).mode & 0o001) !== 0 && (real === dirname(real) || isOpenToAll(dirname(real)));
}
