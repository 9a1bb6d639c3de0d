package penstock.flink.link;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.api.common.typeutils.base.array.BytePrimitiveArraySerializer;
import org.apache.flink.core.memory.DataInputDeserializer;
import org.apache.flink.runtime.operators.coordination.CoordinationResponse;
import org.apache.flink.streaming.api.operators.collect.CollectCoordinationResponse;
import org.junit.jupiter.api.Test;
import penstock.flink.child.Frame;

class MailboxTest {
    private final Mailbox mailbox = new Mailbox(UUID.randomUUID());

    @Test
    void sendsSmallFramesTogetherAndALargeOneAlone() throws IOException {
        int[] sizes = {10, 10, 2 * Call.BATCH_BYTES, 10};
        for (int index = 0; index < sizes.length; index++) {
            mailbox.add(Frame.of(Frame.Type.LINK, index, new byte[sizes[index]]));
        }
        assertEquals(List.of(0L, 1L), numbersIn(ask()));
        assertEquals(List.of(2L), numbersIn(ask()));
        assertEquals(List.of(3L), numbersIn(ask()));
    }

    @Test
    void keepsARequestUntilThereIsAFrameOrItMustBeAnswered() throws IOException {
        CompletableFuture<CoordinationResponse> answer = ask();
        mailbox.deliver(false);
        assertFalse(answer.isDone());
        mailbox.deliver(true);
        assertEquals(List.of(), numbersIn(answer));
    }

    private CompletableFuture<CoordinationResponse> ask() {
        CompletableFuture<CoordinationResponse> answer = new CompletableFuture<>();
        mailbox.await(answer);
        return answer;
    }

    private static List<Long> numbersIn(CompletableFuture<CoordinationResponse> answer) throws IOException {
        List<Long> numbers = new ArrayList<>();
        for (byte[] body :
                ((CollectCoordinationResponse) answer.getNow(null)).getResults(BytePrimitiveArraySerializer.INSTANCE)) {
            numbers.add(Frame.readBody(new DataInputDeserializer(body)).number());
        }
        return numbers;
    }
}
