package penstock.flink.child;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;

/**
 * One message between Java and Node. flink/src/wire/frame.ts is its twin, and says what each type means.
 *
 * @param peer whom it is from or for
 * @param number most often the id of a checkpoint
 */
public record Frame(Type type, int peer, long number, List<byte[]> parts) implements Serializable {
    /** The peer that holds the coordinator's state: the ledger, or a source's enumerator. */
    public static final int KEEPER = -1;

    private static final int SUBTASKS_A_TASK = 32_768;
    private static final int HEADER_BYTES = 17;
    private static final Type[] TYPES = Type.values();

    /** The order is part of the protocol. */
    public enum Type {
        START,
        CLOSE,
        FAILED,
        LINK,
        PART,
        JOIN,
        ENDED,
        SNAPSHOT,
        STATE,
        TAKEN,
        COMPLETED,
        COMMITTED,
        ABORTED,
        TRIGGER,
        DATA,
        CREDIT,
        CELLS,
        RESTORED,
        FINISH
    }

    public static Frame of(Type type, long number, byte[]... parts) {
        return new Frame(type, KEEPER, number, List.of(parts));
    }

    public static int peerOf(int task, int subtask) {
        return task * SUBTASKS_A_TASK + subtask;
    }

    public Frame from(int sender) {
        return new Frame(type, sender, number, parts);
    }

    public byte[] part() {
        return parts.get(0);
    }

    /** The bytes that follow the length. */
    public int size() {
        int size = HEADER_BYTES;
        for (byte[] part : parts) {
            size = Math.addExact(size, Integer.BYTES + part.length);
        }
        return size;
    }

    public void write(DataOutput out) throws IOException {
        out.writeInt(size());
        out.writeByte(type.ordinal());
        out.writeInt(peer);
        out.writeDouble(number);
        out.writeInt(parts.size());
        for (byte[] part : parts) {
            out.writeInt(part.length);
            out.write(part);
        }
    }

    /** Reads what follows the length. */
    public static Frame readBody(DataInput in) throws IOException {
        Type type = TYPES[in.readUnsignedByte()];
        int peer = in.readInt();
        long number = (long) in.readDouble();
        List<byte[]> parts = new ArrayList<>();
        for (int left = in.readInt(); left > 0; left--) {
            byte[] part = new byte[in.readInt()];
            in.readFully(part);
            parts.add(part);
        }
        return new Frame(type, peer, number, parts);
    }

    public static Frame read(DataInput in) throws IOException {
        in.readInt();
        return readBody(in);
    }
}
