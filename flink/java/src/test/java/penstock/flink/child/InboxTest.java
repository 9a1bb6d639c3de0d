package penstock.flink.child;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(30)
class InboxTest {
    private final AtomicInteger news = new AtomicInteger();
    private final Inbox inbox = new Inbox(1, news::incrementAndGet);

    @Test
    void holdsItsSenderBackWhileItIsFull() throws Exception {
        inbox.put(Frame.of(Frame.Type.DATA, 1));
        FutureTask<Void> second = new FutureTask<>(() -> {
            inbox.put(Frame.of(Frame.Type.DATA, 2));
            return null;
        });
        Thread sender = Threads.start("sender", second);
        while (sender.getState() != Thread.State.WAITING) {
            Thread.sleep(1);
        }
        assertEquals(1, news.get());
        assertEquals(1, inbox.take().number());
        second.get();
        assertEquals(2, inbox.take().number());
    }

    @Test
    void givesTheFirstFailureAheadOfAnyFrame() throws InterruptedException {
        RuntimeException first = new NodeFailure("first");
        inbox.put(Frame.of(Frame.Type.DATA, 1));
        inbox.fail(first);
        inbox.fail(new NodeFailure("second"));
        assertSame(first, assertThrows(NodeFailure.class, inbox::take));
    }
}
