package penstock.flink.link;

import java.io.Serializable;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.runtime.operators.coordination.OperatorCoordinator;
import org.apache.flink.streaming.api.operators.AbstractStreamOperatorFactory;
import org.apache.flink.streaming.api.operators.ChainingStrategy;
import org.apache.flink.streaming.api.operators.CoordinatedOperatorFactory;
import org.apache.flink.streaming.api.operators.OneInputStreamOperatorFactory;
import org.apache.flink.streaming.api.operators.StreamOperator;
import org.apache.flink.streaming.api.operators.StreamOperatorParameters;
import penstock.flink.child.Program;

/** Makes an operator that may open a {@link Link} to the hub of that id. */
public final class LinkedOperatorFactory<T> extends AbstractStreamOperatorFactory<byte[]>
        implements CoordinatedOperatorFactory<byte[]>, OneInputStreamOperatorFactory<T, byte[]> {
    private static final long serialVersionUID = 1L;

    private final Class<? extends StreamOperator<?>> type;
    private final Maker maker;
    private final String hubId;
    private final Program hubProgram;

    public interface Maker extends Serializable {
        StreamOperator<byte[]> make(StreamOperatorParameters<byte[]> parameters);
    }

    public LinkedOperatorFactory(String hubId, Class<? extends StreamOperator<?>> type, Maker maker) {
        this(hubId, type, maker, null);
    }

    /** With a program, the operator's coordinator is the hub itself. */
    LinkedOperatorFactory(String hubId, Class<? extends StreamOperator<?>> type, Maker maker, Program hubProgram) {
        this.hubId = hubId;
        this.type = type;
        this.maker = maker;
        this.hubProgram = hubProgram;
        setChainingStrategy(hubProgram == null ? ChainingStrategy.ALWAYS : ChainingStrategy.NEVER);
    }

    @Override
    @SuppressWarnings("unchecked")
    public <O extends StreamOperator<byte[]>> O createStreamOperator(StreamOperatorParameters<byte[]> parameters) {
        // Flink acknowledges checkpoints to a coordinator only for an operator that takes events.
        parameters
                .getOperatorEventDispatcher()
                .registerEventHandler(parameters.getStreamConfig().getOperatorID(), event -> {});
        return (O) maker.make(parameters);
    }

    @Override
    public Class<? extends StreamOperator<?>> getStreamOperatorClass(ClassLoader classLoader) {
        return type;
    }

    @Override
    public OperatorCoordinator.Provider getCoordinatorProvider(String operatorName, OperatorID operator) {
        return new Provider(operator, hubId, hubProgram);
    }

    private record Provider(OperatorID operator, String hubId, Program program)
            implements OperatorCoordinator.Provider {
        @Override
        public OperatorID getOperatorId() {
            return operator;
        }

        @Override
        public OperatorCoordinator create(OperatorCoordinator.Context context) {
            return program == null ? new Relay(context, hubId) : new Hub(context, hubId, program);
        }
    }
}
