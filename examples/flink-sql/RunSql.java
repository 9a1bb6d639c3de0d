import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.ZoneOffset;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;

/** Stands in for Flink's SQL client, which comes only with its distribution: {@code RunSql URL JAR SQL_FILE}. */
public final class RunSql {
    public static void main(String[] args) throws Exception {
        URI cluster = URI.create(args[0]);
        var flink = StreamExecutionEnvironment.createRemoteEnvironment(cluster.getHost(), cluster.getPort(), args[1]);
        flink.setParallelism(2);
        flink.enableCheckpointing(1000);
        var tables = StreamTableEnvironment.create(flink);
        tables.getConfig().setLocalTimeZone(ZoneOffset.UTC);
        for (String statement : Files.readString(Path.of(args[2])).split(";\\R")) {
            tables.executeSql(statement).await();
        }
    }
}
