package penstock.flink.child;

import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.file.Path;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;

class StartTest {
    @Test
    void aMissingNodeEndsTheJobAndSaysWhatToInstall() {
        assertFatal(() -> new NodeProcess("/nowhere/node", Path.of("main.cjs"), Path.of("socket")), "Install Node");
    }

    @Test
    void aMissingBundleEndsTheJobAndIsNamed() {
        assertFatal(() -> Bundle.acquire("orders"), "no Penstock bundle named \"orders\"");
    }

    private static void assertFatal(Executable start, String expected) {
        String message =
                assertThrows(SuppressRestartsException.class, start).getCause().getMessage();
        assertTrue(message.contains(expected), message);
    }
}
