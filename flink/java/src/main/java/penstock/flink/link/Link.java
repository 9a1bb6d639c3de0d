package penstock.flink.link;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.LinkedBlockingQueue;
import org.apache.flink.api.common.typeutils.base.array.BytePrimitiveArraySerializer;
import org.apache.flink.core.memory.DataInputDeserializer;
import org.apache.flink.runtime.execution.Environment;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.collect.CollectCoordinationResponse;
import org.apache.flink.util.SerializedValue;
import penstock.flink.child.Frame;
import penstock.flink.child.NodeChild;
import penstock.flink.child.Threads;

/**
 * A subtask's ordered channel to and from the coordinator. It is made of requests on threads of its own, because
 * operator events wait in the task's mailbox, and so never reach a task that is waiting for one. Nothing is sent twice:
 * a request that fails, fails the task.
 */
public final class Link implements AutoCloseable {
    private final UUID id = UUID.randomUUID();
    private final BlockingQueue<Frame> outgoing = new LinkedBlockingQueue<>();
    private final List<Thread> threads = new ArrayList<>();
    private final Environment environment;
    private final OperatorID operator;
    private final int peer;
    private volatile boolean isClosed;

    private interface Step {
        void run() throws IOException, ExecutionException, InterruptedException;
    }

    /** The operator must come from a {@link LinkedOperatorFactory}. */
    public Link(AbstractStreamOperator<?> owner, int peer) {
        this.environment = owner.getContainingTask().getEnvironment();
        this.operator = owner.getOperatorID();
        this.peer = peer;
    }

    /** Returns once the hub knows of this link. */
    public void open(NodeChild.Listener listener) throws IOException, ExecutionException, InterruptedException {
        call(Call.Kind.OPEN, List.of());
        repeat("link out", listener, () -> call(Call.Kind.SEND, takeBatch()));
        repeat("link in", listener, () -> {
            for (byte[] body : call(Call.Kind.RECEIVE, List.of()).getResults(BytePrimitiveArraySerializer.INSTANCE)) {
                listener.onFrame(Frame.readBody(new DataInputDeserializer(body)));
            }
        });
    }

    /** Never waits. */
    public void send(Frame frame) {
        outgoing.add(frame.from(peer));
    }

    @Override
    public void close() {
        isClosed = true;
        threads.forEach(Thread::interrupt);
    }

    private void repeat(String name, NodeChild.Listener listener, Step step) {
        threads.add(Threads.start(name, () -> {
            try {
                while (!isClosed) {
                    step.run();
                }
            } catch (IOException | ExecutionException | InterruptedException | RuntimeException error) {
                if (!isClosed) {
                    listener.onFailure(new IllegalStateException("The job's coordinator is out of reach.", error));
                }
            }
        }));
    }

    private List<Frame> takeBatch() throws InterruptedException {
        List<Frame> batch = new ArrayList<>(List.of(outgoing.take()));
        long bytes = batch.get(0).size();
        for (Frame next = outgoing.peek(); next != null; next = outgoing.peek()) {
            bytes += next.size();
            if (bytes > Call.BATCH_BYTES) {
                break;
            }
            batch.add(outgoing.remove());
        }
        return batch;
    }

    private CollectCoordinationResponse call(Call.Kind kind, List<Frame> frames)
            throws IOException, ExecutionException, InterruptedException {
        Call call = new Call(kind, id, peer, environment.getTaskInfo().getAttemptNumber(), frames);
        return (CollectCoordinationResponse) environment
                .getOperatorCoordinatorEventGateway()
                .sendRequestToCoordinator(operator, new SerializedValue<>(call))
                .get();
    }
}
