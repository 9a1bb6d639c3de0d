package penstock.flink.job;

import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Properties;

/**
 * What Flink needs to know of one of Penstock's tasks.
 *
 * @param id the id of its first step, by which Flink finds its keyed state again
 * @param inputs the tasks that it takes records from
 */
record TaskShape(int index, Head head, String id, String name, List<Integer> inputs) implements Serializable {
    enum Head {
        SOURCE,
        KEYED,
        OTHER
    }

    static TaskShape read(Properties job, int index) {
        String prefix = "task." + index + ".";
        List<Integer> inputs = Arrays.stream(job.getProperty(prefix + "inputs").split(","))
                .filter(each -> !each.isEmpty())
                .map(Integer::valueOf)
                .toList();
        Head head = Head.valueOf(job.getProperty(prefix + "head"));
        return new TaskShape(index, head, job.getProperty(prefix + "id"), job.getProperty(prefix + "name"), inputs);
    }
}
