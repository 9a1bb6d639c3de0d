package penstock.flink.link;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.core.memory.DataOutputSerializer;
import org.apache.flink.runtime.operators.coordination.CoordinationResponse;
import org.apache.flink.streaming.api.operators.collect.CollectCoordinationResponse;
import penstock.flink.child.Frame;

/** The frames that wait at the hub for one link. Used on one thread. */
final class Mailbox {
    private final UUID link;
    private final Queue<Frame> frames = new ArrayDeque<>();
    private CompletableFuture<CoordinationResponse> waiting;

    Mailbox(UUID link) {
        this.link = link;
    }

    /** Flink's RPC cannot load a class of the job's jar, so one of Flink's own carries the frames. */
    static CoordinationResponse response(List<byte[]> frames) {
        return new CollectCoordinationResponse("", 0, frames);
    }

    boolean isOf(UUID other) {
        return link.equals(other);
    }

    void add(Frame frame) {
        frames.add(frame);
    }

    void await(CompletableFuture<CoordinationResponse> answer) {
        waiting = answer;
        deliver(false);
    }

    /** Answers the request that waits, if there is one. */
    void deliver(boolean evenIfEmpty) {
        if (waiting == null || (frames.isEmpty() && !evenIfEmpty)) {
            return;
        }
        List<byte[]> batch = new ArrayList<>();
        for (long bytes = 0; !frames.isEmpty(); ) {
            bytes += frames.element().size();
            if (bytes > Call.BATCH_BYTES && !batch.isEmpty()) {
                break;
            }
            batch.add(encode(frames.remove()));
        }
        waiting.complete(response(batch));
        waiting = null;
    }

    private static byte[] encode(Frame frame) {
        try {
            DataOutputSerializer out = new DataOutputSerializer(Integer.BYTES + frame.size());
            frame.write(out);
            return out.getSharedBuffer();
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
    }
}
