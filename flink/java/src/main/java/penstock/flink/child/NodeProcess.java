package penstock.flink.child;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;

/**
 * A Node process, whose output goes where the JVM's does. Nothing is written to its standard input: the system closes
 * that however the JVM ends, and the child then kills itself.
 */
final class NodeProcess {
    private static final int ERRORS_KEPT = 2000;

    private final Process process;
    private final StringBuilder lastErrors = new StringBuilder();
    private final Thread errorPump;

    NodeProcess(String node, Path script, Path socket) {
        try {
            process = new ProcessBuilder(node, script.toString(), socket.toString()).start();
        } catch (IOException error) {
            throw NodeFailure.fatal("Node cannot be started on " + host() + ": " + error.getMessage()
                    + "\nInstall Node 20.19 or later on the JobManager and on every TaskManager. Put it on their PATH,"
                    + " or name it in their environment as PENSTOCK_NODE.");
        }
        Threads.start("stdout", () -> pump(process.getInputStream(), System.out, null));
        errorPump = Threads.start("stderr", () -> pump(process.getErrorStream(), System.err, lastErrors));
    }

    boolean isAlive() {
        return process.isAlive();
    }

    /** For a process that has ended: whether a signal did it, and not the process itself. */
    boolean wasKilled() {
        return process.exitValue() > 128;
    }

    /** Kills it unless it ends within that time. An interrupt cuts the wait short. */
    void end(long patienceMillis) {
        try {
            if (!process.waitFor(patienceMillis, TimeUnit.MILLISECONDS)) {
                process.toHandle().destroyForcibly();
                process.waitFor(1, TimeUnit.SECONDS);
            }
            errorPump.join(200);
        } catch (InterruptedException interrupt) {
            process.destroyForcibly();
            Thread.currentThread().interrupt();
        }
    }

    /** For a process that has ended unasked. */
    String obituary() {
        end(1000);
        String status = process.isAlive() ? "" : " with status " + process.exitValue();
        synchronized (lastErrors) {
            String said = lastErrors.isEmpty()
                    ? ""
                    : " It last printed:\n" + lastErrors.toString().strip();
            return "The Node process " + process.pid() + " on " + host() + " ended" + status + "." + said;
        }
    }

    private static void pump(InputStream from, PrintStream to, StringBuilder tail) {
        byte[] buffer = new byte[8192];
        try (from) {
            for (int length = from.read(buffer); length >= 0; length = from.read(buffer)) {
                to.write(buffer, 0, length);
                to.flush();
                if (tail != null) {
                    keep(tail, new String(buffer, 0, length, StandardCharsets.UTF_8));
                }
            }
        } catch (IOException closed) {
            // The process has been killed.
        }
    }

    private static void keep(StringBuilder tail, String text) {
        synchronized (tail) {
            tail.append(text).delete(0, Math.max(0, tail.length() - ERRORS_KEPT));
        }
    }

    private static String host() {
        try {
            return InetAddress.getLocalHost().getHostName();
        } catch (UnknownHostException nameless) {
            return "one of the cluster's machines";
        }
    }
}
