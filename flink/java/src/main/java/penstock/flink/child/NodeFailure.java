package penstock.flink.child;

import org.apache.flink.runtime.execution.SuppressRestartsException;

/** What went wrong in Node, or in starting it. The penstock command looks for this class's name in Flink's reports. */
public final class NodeFailure extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public NodeFailure(String message) {
        super(message);
    }

    /** One that ends the job with no restart. */
    public static RuntimeException fatal(String message) {
        return new SuppressRestartsException(new NodeFailure(message));
    }
}
