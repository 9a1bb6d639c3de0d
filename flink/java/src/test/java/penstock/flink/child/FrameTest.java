package penstock.flink.child;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.util.HexFormat;
import org.apache.flink.core.memory.DataInputDeserializer;
import org.apache.flink.core.memory.DataOutputSerializer;
import org.junit.jupiter.api.Test;

class FrameTest {
    /** frame.test.ts expects the same. */
    private static final String BYTES = "0000001b1200008001401c0000000000000000000200000002010200000000";

    @Test
    void isWrittenAsNodeReadsIt() throws IOException {
        DataOutputSerializer out = new DataOutputSerializer(16);
        Frame.of(Frame.Type.FINISH, 7, new byte[] {1, 2}, new byte[0])
                .from(Frame.peerOf(1, 1))
                .write(out);
        assertEquals(BYTES, HexFormat.of().formatHex(out.getCopyOfBuffer()));
    }

    @Test
    void isReadAsNodeWritesIt() throws IOException {
        Frame frame = Frame.read(new DataInputDeserializer(HexFormat.of().parseHex(BYTES)));
        assertEquals(Frame.Type.FINISH, frame.type());
        assertEquals(32_769, frame.peer());
        assertEquals(7, frame.number());
        assertArrayEquals(new byte[][] {{1, 2}, {}}, frame.parts().toArray());
    }
}
