import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.BulkWriter;
import org.apache.flink.api.common.serialization.SimpleStringSchema;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.connector.file.src.reader.TextLineInputFormat;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.core.fs.Path;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** Flink's own connectors, exactly once, and tuned for throughput. */
final class Connectors {
  static DataStream<String> readFiles(StreamExecutionEnvironment flink, String folder) {
    var source = FileSource.forRecordStreamFormat(new TextLineInputFormat(), new Path(folder));
    return flink.fromSource(source.build(), WatermarkStrategy.noWatermarks(), "files");
  }

  /** A bulk format, for the row format writes to a local disk unbuffered and takes twice as long. */
  static FileSink<String> fileSink(String folder) {
    var path = new Path(java.nio.file.Path.of(folder).toAbsolutePath().toString());
    return FileSink.<String>forBulkFormat(path, LineWriter::new).build();
  }

  static DataStream<String> readTopic(
      StreamExecutionEnvironment flink, String broker, String topic, boolean isBounded) {
    var source =
        KafkaSource.<String>builder()
            .setBootstrapServers(broker)
            .setTopics(topic)
            .setProperty("isolation.level", "read_committed")
            .setProperty("max.poll.records", "5000")
            .setValueOnlyDeserializer(new SimpleStringSchema());
    if (isBounded) source.setBounded(OffsetsInitializer.latest());
    return flink.fromSource(source.build(), WatermarkStrategy.noWatermarks(), "topic");
  }

  static KafkaSink<String> topicSink(String broker, String topic) {
    var values =
        KafkaRecordSerializationSchema.<String>builder()
            .setTopic(topic)
            .setValueSerializationSchema(new SimpleStringSchema());
    return KafkaSink.<String>builder()
        .setBootstrapServers(broker)
        .setRecordSerializer(values.build())
        .setDeliveryGuarantee(DeliveryGuarantee.EXACTLY_ONCE)
        .setTransactionalIdPrefix(topic)
        .setProperty("batch.size", "524288")
        .setProperty("linger.ms", "20")
        .setProperty("transaction.timeout.ms", "600000")
        .build();
  }

  private static final class LineWriter implements BulkWriter<String> {
    private final OutputStream buffered;

    LineWriter(OutputStream file) {
      buffered = new BufferedOutputStream(file, 64 * 1024);
    }

    @Override
    public void addElement(String line) throws IOException {
      buffered.write(line.getBytes(StandardCharsets.UTF_8));
      buffered.write('\n');
    }

    @Override
    public void flush() throws IOException {
      buffered.flush();
    }

    @Override
    public void finish() throws IOException {
      flush();
    }
  }
}
