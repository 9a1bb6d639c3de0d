import java.nio.charset.StandardCharsets;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** InterleavedWriter BROKER TOPIC: in each compression, two producers write at once, and abort every other transaction. */
public class InterleavedWriter {
  public static void main(String[] args) {
    for (String compression : new String[] {"none", "gzip", "snappy", "lz4", "zstd"}) {
      try (var a = producer(args, compression, "a"); var b = producer(args, compression, "b")) {
        for (int round = 0; round < 2; round++) {
          var kept = round == 0 ? a : b;
          var aborted = round == 0 ? b : a;
          a.beginTransaction();
          b.beginTransaction();
          for (int turn = 0; turn < 2; turn++) {
            send(aborted, args[1], "aborted " + compression);
            send(kept, args[1], "kept " + compression);
          }
          aborted.abortTransaction();
          kept.commitTransaction();
        }
      }
    }
  }

  /** Each partition gets more than one block of any compression. */
  static void send(KafkaProducer<String, String> producer, String topic, String label) {
    for (int index = 0; index < 100; index++) {
      var record = new ProducerRecord<>(topic, "\u00e9".repeat(index % 5) + index, label + (" " + index).repeat(1000));
      record.headers().add("n", String.valueOf(index).getBytes(StandardCharsets.UTF_8));
      producer.send(record);
    }
    producer.flush();
  }

  static KafkaProducer<String, String> producer(String[] args, String compression, String name) {
    Map<String, Object> settings = Map.of(
        "bootstrap.servers", args[0],
        "transactional.id", args[1] + compression + name,
        "compression.type", compression,
        "batch.size", 500_000,
        "linger.ms", 10_000,
        "retry.backoff.ms", 10);
    var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
    producer.initTransactions();
    return producer;
  }
}
