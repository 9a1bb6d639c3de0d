package penstock.flink.source;

import org.apache.flink.api.connector.source.SourceSplit;
import org.apache.flink.core.io.SimpleVersionedSerializer;

/** Bytes that Flink keeps as a split, or as an enumerator's state. They carry a version of their own. */
public record Opaque(byte[] bytes) implements SourceSplit {
    public static final Opaque NOTHING = new Opaque(new byte[0]);

    public static final SimpleVersionedSerializer<Opaque> SERIALIZER = new SimpleVersionedSerializer<>() {
        @Override
        public int getVersion() {
            return 1;
        }

        @Override
        public byte[] serialize(Opaque value) {
            return value.bytes();
        }

        @Override
        public Opaque deserialize(int version, byte[] bytes) {
            return new Opaque(bytes);
        }
    };

    @Override
    public String splitId() {
        return SplitOutputs.RESTORED;
    }
}
