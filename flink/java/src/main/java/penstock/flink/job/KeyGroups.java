package penstock.flink.job;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.runtime.state.KeyGroupRangeAssignment;

/**
 * Penstock hashes keys itself, and Flink takes no key group but one that it has hashed. So each group has a stand-in: the
 * lowest integer that Flink puts in it.
 */
final class KeyGroups implements KeySelector<byte[], Integer> {
    private static final long serialVersionUID = 1L;

    private final int[] standIns;

    KeyGroups(int count) {
        standIns = new int[count];
        Arrays.fill(standIns, -1);
        for (int key = 0, found = 0; found < count; key++) {
            int group = KeyGroupRangeAssignment.assignToKeyGroup(key, count);
            if (standIns[group] < 0) {
                standIns[group] = key;
                found++;
            }
        }
    }

    /** A parcel and the name of a cell both begin with their key group. */
    static int groupOf(byte[] bytes) {
        return Short.toUnsignedInt(ByteBuffer.wrap(bytes).getShort());
    }

    Integer standInFor(int group) {
        return standIns[group];
    }

    @Override
    public Integer getKey(byte[] parcel) {
        return standInFor(groupOf(parcel));
    }
}
