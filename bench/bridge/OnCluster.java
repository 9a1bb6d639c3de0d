import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** Submits one of the workloads in ../flink to a session cluster: {@code OnCluster WORKLOAD INPUT OUTPUT}. */
public final class OnCluster {
  public static void main(String[] args) throws Exception {
    var flink = StreamExecutionEnvironment.getExecutionEnvironment();
    Workloads.define(flink, args[0], args[1], args[2]);
    flink.executeAsync(args[0]);
  }
}
