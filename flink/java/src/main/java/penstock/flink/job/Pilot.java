package penstock.flink.job;

import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.flink.api.connector.source.Boundedness;
import org.apache.flink.api.connector.source.ReaderOutput;
import org.apache.flink.api.connector.source.Source;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.api.connector.source.SourceReaderContext;
import org.apache.flink.api.connector.source.SplitEnumerator;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.core.io.InputStatus;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import penstock.flink.source.Opaque;

/**
 * The source in front of a task that reads, to which Flink gives the barriers. The reading is not done here, since a
 * Flink reader cannot emit between being told of a checkpoint and its barrier. It emits one record: a ticket with which
 * the operator that is chained to it can end it.
 */
final class Pilot implements Source<byte[], Opaque, Opaque> {
    private static final long serialVersionUID = 1L;
    private static final Map<String, CompletableFuture<Void>> ENDINGS = new ConcurrentHashMap<>();

    static void end(byte[] ticket) {
        ENDINGS.get(new String(ticket, StandardCharsets.UTF_8)).complete(null);
    }

    @Override
    public Boundedness getBoundedness() {
        return Boundedness.CONTINUOUS_UNBOUNDED;
    }

    @Override
    public SourceReader<byte[], Opaque> createReader(SourceReaderContext context) {
        return new Reader();
    }

    @Override
    public SplitEnumerator<Opaque, Opaque> createEnumerator(SplitEnumeratorContext<Opaque> context) {
        return new NoSplits();
    }

    @Override
    public SplitEnumerator<Opaque, Opaque> restoreEnumerator(SplitEnumeratorContext<Opaque> context, Opaque state) {
        return new NoSplits();
    }

    @Override
    public SimpleVersionedSerializer<Opaque> getSplitSerializer() {
        return Opaque.SERIALIZER;
    }

    @Override
    public SimpleVersionedSerializer<Opaque> getEnumeratorCheckpointSerializer() {
        return Opaque.SERIALIZER;
    }

    private static final class Reader implements SourceReader<byte[], Opaque> {
        private final String ticket = UUID.randomUUID().toString();
        private final CompletableFuture<Void> ending = new CompletableFuture<>();

        @Override
        public InputStatus pollNext(ReaderOutput<byte[]> output) {
            if (ENDINGS.putIfAbsent(ticket, ending) == null) {
                output.collect(ticket.getBytes(StandardCharsets.UTF_8));
            }
            return ending.isDone() ? InputStatus.END_OF_INPUT : InputStatus.NOTHING_AVAILABLE;
        }

        @Override
        public CompletableFuture<Void> isAvailable() {
            return ending;
        }

        @Override
        public List<Opaque> snapshotState(long checkpointId) {
            return List.of();
        }

        @Override
        public void close() {
            ENDINGS.remove(ticket);
        }

        @Override
        public void start() {}

        @Override
        public void addSplits(List<Opaque> splits) {}

        @Override
        public void notifyNoMoreSplits() {}
    }

    private static final class NoSplits implements SplitEnumerator<Opaque, Opaque> {
        @Override
        public Opaque snapshotState(long checkpointId) {
            return Opaque.NOTHING;
        }

        @Override
        public void start() {}

        @Override
        public void handleSplitRequest(int subtask, String host) {}

        @Override
        public void addSplitsBack(List<Opaque> splits, int subtask) {}

        @Override
        public void addReader(int subtask) {}

        @Override
        public void close() {}
    }
}
