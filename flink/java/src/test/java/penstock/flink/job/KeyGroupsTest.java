package penstock.flink.job;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.ByteBuffer;
import org.apache.flink.runtime.state.KeyGroupRangeAssignment;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeyGroupsTest {
    @ParameterizedTest
    @ValueSource(ints = {1, 7, 128, 32_768})
    void flinkPutsEachParcelInTheGroupThatItNames(int count) {
        KeyGroups keyGroups = new KeyGroups(count);
        for (int group = 0; group < count; group++) {
            byte[] parcel = ByteBuffer.allocate(3).putShort((short) group).array();
            assertEquals(group, KeyGroupRangeAssignment.assignToKeyGroup(keyGroups.getKey(parcel), count));
        }
    }
}
