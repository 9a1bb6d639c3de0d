package penstock.flink.job;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.runtime.state.CheckpointableKeyedStateBackend;
import org.apache.flink.runtime.state.KeyGroupRange;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import penstock.flink.child.Frame;
import penstock.flink.link.Ledger;

/** The copy of a task's keyed state in Flink's backend: for each key group, a map from a cell's name to its content. */
final class Cells {
    private static final int BYTES_A_FRAME = 256 * 1024;

    private final AbstractStreamOperator<?> operator;
    private final KeyGroups keyGroups;
    private final KeyGroupRange range;

    /** Names are bytes, held as Latin-1 text because the heap backend would compare arrays by identity. */
    private final MapState<String, byte[]> state;

    Cells(AbstractStreamOperator<?> operator, KeyGroups keyGroups) {
        this.operator = operator;
        this.keyGroups = keyGroups;
        this.range = ((CheckpointableKeyedStateBackend<?>) operator.getKeyedStateBackend()).getKeyGroupRange();
        this.state = operator.getKeyedStateStore()
                .getMapState(new MapStateDescriptor<>("cells", Types.STRING, Ledger.BYTES));
    }

    void sendAll(Consumer<Frame> node) throws Exception {
        List<byte[]> parts = new ArrayList<>();
        int bytes = 0;
        for (int group : range) {
            operator.setCurrentKey(keyGroups.standInFor(group));
            for (Map.Entry<String, byte[]> cell : state.entries()) {
                parts.add(cell.getKey().getBytes(StandardCharsets.ISO_8859_1));
                parts.add(cell.getValue());
                bytes += cell.getKey().length() + cell.getValue().length;
                if (bytes >= BYTES_A_FRAME) {
                    node.accept(new Frame(Frame.Type.CELLS, Frame.KEEPER, 0, parts));
                    parts = new ArrayList<>();
                    bytes = 0;
                }
            }
        }
        node.accept(new Frame(Frame.Type.CELLS, Frame.KEEPER, 0, parts));
    }

    void apply(Frame changes) throws Exception {
        if (changes.number() == 1) {
            for (int group : range) {
                operator.setCurrentKey(keyGroups.standInFor(group));
                state.clear();
            }
        }
        for (int index = 0; index < changes.parts().size(); index += 2) {
            byte[] name = changes.parts().get(index);
            byte[] content = changes.parts().get(index + 1);
            operator.setCurrentKey(keyGroups.getKey(name));
            if (content.length == 0) {
                state.remove(new String(name, StandardCharsets.ISO_8859_1));
            } else {
                state.put(new String(name, StandardCharsets.ISO_8859_1), content);
            }
        }
    }
}
