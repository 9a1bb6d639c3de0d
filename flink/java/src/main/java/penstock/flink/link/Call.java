package penstock.flink.link;

import java.util.List;
import java.util.UUID;
import org.apache.flink.runtime.operators.coordination.CoordinationRequest;
import penstock.flink.child.Frame;

/**
 * A request from a {@link Link} to the {@link Hub}.
 *
 * @param link tells apart the executions of one peer
 * @param attempt Flink's number of that execution
 */
record Call(Kind kind, UUID link, int peer, int attempt, List<Frame> frames) implements CoordinationRequest {
    /** Frames are sent together up to this size, which is well below what Flink's RPC takes by default. */
    static final int BATCH_BYTES = 1024 * 1024;

    enum Kind {
        OPEN,
        SEND,
        /** Answered as soon as there are frames for the peer, or else after a while with none. */
        RECEIVE
    }
}
