package penstock.flink.link;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.apache.flink.runtime.checkpoint.CheckpointCoordinator;
import org.apache.flink.runtime.operators.coordination.CoordinationResponse;
import org.apache.flink.runtime.operators.coordination.OperatorCoordinator;
import penstock.flink.child.Frame;
import penstock.flink.child.NodeChild;
import penstock.flink.child.Program;

/** The hub's side of one attempt: the coordinator's Node child, and the links to it. Used on the hub's thread. */
final class Session implements AutoCloseable {
    private final Map<Integer, Mailbox> mailboxes = new HashMap<>();
    private final Map<Long, CompletableFuture<byte[]>> snapshots = new HashMap<>();
    private final OperatorCoordinator.Context context;
    private final NodeChild child;
    private boolean isClosed;

    Session(Program program, OperatorCoordinator.Context context, Executor thread) throws IOException {
        this.context = context;
        this.child = NodeChild.start(program.forCoordinator(), new NodeChild.Listener() {
            @Override
            public void onFrame(Frame frame) {
                thread.execute(() -> receive(frame));
                // Queued behind what else has come, so that frames for one peer travel together.
                thread.execute(() -> deliver(frame.peer()));
            }

            @Override
            public void onFailure(RuntimeException failure) {
                thread.execute(() -> fail(failure));
            }
        });
    }

    void handle(Call call, CompletableFuture<CoordinationResponse> answer) {
        if (call.kind() == Call.Kind.OPEN && mailboxes.putIfAbsent(call.peer(), new Mailbox(call.link())) != null) {
            fail(new IllegalStateException("Two executions of one subtask are running."));
        }
        Mailbox mailbox = mailboxes.get(call.peer());
        if (mailbox == null || !mailbox.isOf(call.link())) {
            answer.completeExceptionally(new IllegalStateException("The attempt of this subtask is over."));
        } else if (call.kind() == Call.Kind.RECEIVE) {
            mailbox.await(answer);
        } else {
            call.frames().forEach(child::send);
            answer.complete(Mailbox.response(List.of()));
        }
    }

    /** The coordinator's state goes to the ledger, so that one operator holds all of a checkpoint but keyed state. */
    void snapshot(long checkpointId, CompletableFuture<byte[]> result) {
        snapshots.put(checkpointId, result);
        child.send(Frame.of(Frame.Type.SNAPSHOT, checkpointId));
    }

    void tell(Frame.Type news, long checkpointId) {
        snapshots.remove(checkpointId);
        child.send(Frame.of(news, checkpointId));
    }

    /** Answers the requests that wait, before Flink's RPC gives up on them. */
    void keepAlive() {
        mailboxes.values().forEach(mailbox -> mailbox.deliver(true));
    }

    @Override
    public void close() {
        isClosed = true;
        keepAlive();
        snapshots.values().forEach(result -> result.completeExceptionally(new IOException("The attempt is over.")));
        child.close();
    }

    private void receive(Frame frame) {
        if (isClosed) {
            return;
        }
        if (frame.type() == Frame.Type.TRIGGER) {
            CheckpointCoordinator checkpoints = context.getCheckpointCoordinator();
            if (checkpoints != null && checkpoints.isPeriodicCheckpointingConfigured()) {
                checkpoints.triggerCheckpoint(false);
            }
            return;
        }
        mailboxes.get(frame.peer()).add(frame);
        if (frame.type() == Frame.Type.STATE && snapshots.containsKey(frame.number())) {
            snapshots.remove(frame.number()).complete(new byte[0]);
        }
    }

    private void deliver(int peer) {
        if (mailboxes.containsKey(peer)) {
            mailboxes.get(peer).deliver(false);
        }
    }

    private void fail(RuntimeException failure) {
        if (!isClosed) {
            context.failJob(failure);
        }
    }
}
