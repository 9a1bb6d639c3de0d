import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/**
 * Runs one workload on a Flink inside this JVM: {@code Baseline INTERVAL WORKLOAD ARGS...}. Like a
 * Penstock job, it writes to "out", and resumes from the checkpoints in the working directory.
 */
public final class Baseline {
  private static final int PARALLELISM = 2;
  private static final Path STATE = Path.of("checkpoints").toAbsolutePath();

  public static void main(String[] args) throws Exception {
    var settings = new Configuration();
    settings.setString("pipeline.object-reuse", "true");
    settings.setString("execution.checkpointing.interval", args[0]);
    settings.setString("execution.checkpointing.dir", STATE.toUri().toString());
    settings.setString("rest.bind-address", "127.0.0.1");
    settings.setString("jobmanager.bind-host", "127.0.0.1");
    settings.setString("taskmanager.bind-host", "127.0.0.1");
    newestCheckpoint()
        .ifPresent(path -> settings.setString("execution.state-recovery.path", path.toString()));

    var flink = StreamExecutionEnvironment.createLocalEnvironment(PARALLELISM, settings);
    Workloads.define(flink, args[1], Arrays.copyOfRange(args, 2, args.length));
    double jobSeconds = flink.execute().getNetRuntime() / 1000.0;

    double cpuSeconds = ProcessHandle.current().info().totalCpuDuration().get().toMillis() / 1000.0;
    System.out.printf(
        "{\"jobSeconds\":%s,\"cpuSeconds\":%s,\"peakMegabytes\":%s}%n",
        jobSeconds, cpuSeconds, peakMegabytes());
    System.exit(0);
  }

  private static Optional<Path> newestCheckpoint() throws Exception {
    if (!Files.exists(STATE)) return Optional.empty();
    try (Stream<Path> files = Files.walk(STATE)) {
      return files
          .filter(file -> file.endsWith("_metadata"))
          .max(Comparator.comparingLong(file -> file.toFile().lastModified()));
    }
  }

  /** Null where there is no /proc. */
  private static Double peakMegabytes() throws Exception {
    Path status = Path.of("/proc/self/status");
    if (!Files.exists(status)) return null;
    return Files.readAllLines(status).stream()
        .filter(line -> line.startsWith("VmHWM:"))
        .map(line -> Long.parseLong(line.replaceAll("\\D", "")) * 1024 / 1e6)
        .findFirst()
        .orElse(null);
  }
}
