package penstock.flink.child;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.flink.util.IOUtils;

/** A Node process and the frames to and from it. They have a socket to themselves, so the job may print freely. */
public final class NodeChild implements AutoCloseable {
    private static final long START_WITHIN_S = 120;
    private static final long CLOSE_WITHIN_MS = 5000;
    private static final AtomicInteger SOCKETS = new AtomicInteger();

    private final Bundle bundle;
    private final NodeProcess process;
    private final FrameSocket socket;
    private final Listener listener;
    private final AtomicBoolean isClosed = new AtomicBoolean();
    private final Thread reader = Threads.create("frames", this::readAll);

    /** Called on the thread that reads the socket. */
    public interface Listener {
        /** To wait here holds the child back. */
        void onFrame(Frame frame) throws InterruptedException;

        /** The last call. */
        void onFailure(RuntimeException failure);
    }

    private NodeChild(Bundle bundle, NodeProcess process, FrameSocket socket, Listener listener) {
        this.bundle = bundle;
        this.process = process;
        this.socket = socket;
        this.listener = listener;
    }

    public static NodeChild start(Program program, Listener listener) throws IOException {
        String node = System.getenv().getOrDefault("PENSTOCK_NODE", "node");
        Bundle bundle = Bundle.acquire(program.bundle());
        Path address = bundle.directory().resolve(SOCKETS.incrementAndGet() + ".sock");
        NodeProcess process = null;
        try (ServerSocketChannel server = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
            server.bind(UnixDomainSocketAddress.of(address));
            process = new NodeProcess(node, bundle.directory().resolve("main.cjs"), address);
            NodeChild child = new NodeChild(bundle, process, new FrameSocket(accept(server, process)), listener);
            Files.delete(address);
            child.send(program.startFrame());
            child.reader.start();
            return child;
        } catch (IOException | RuntimeException error) {
            if (process != null) {
                process.end(0);
            }
            bundle.release();
            throw error;
        }
    }

    /** Never throws: if the child is gone, the listener hears why. */
    public void send(Frame frame) {
        try {
            socket.write(frame);
        } catch (IOException gone) {
            // The reading thread finds the same, after whatever the child said last.
        }
    }

    /** Gives connectors a few seconds to close, and then kills the process. */
    @Override
    public void close() {
        if (isClosed.getAndSet(true)) {
            return;
        }
        // A child that is stuck may not be reading, and the write would then wait for ever.
        Threads.start("closer", () -> send(Frame.of(Frame.Type.CLOSE, 0)));
        process.end(CLOSE_WITHIN_MS);
        IOUtils.closeQuietly(socket);
        reader.interrupt();
        bundle.release();
    }

    private static SocketChannel accept(ServerSocketChannel server, NodeProcess process) throws IOException {
        long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(START_WITHIN_S);
        try (Selector selector = Selector.open()) {
            server.configureBlocking(false).register(selector, SelectionKey.OP_ACCEPT);
            while (System.nanoTime() < deadline && !Thread.currentThread().isInterrupted()) {
                boolean wasAlive = process.isAlive();
                SocketChannel channel = server.accept();
                if (channel != null) {
                    return channel;
                }
                if (!wasAlive) {
                    String obituary = process.obituary();
                    throw process.wasKilled() ? new NodeFailure(obituary) : NodeFailure.fatal(obituary);
                }
                selector.select(50);
            }
        }
        throw new NodeFailure("Node was not ready within " + START_WITHIN_S + " s, or its task was cancelled.");
    }

    private void readAll() {
        try {
            for (Frame frame = socket.read(); ; frame = socket.read()) {
                if (isClosed.get()) {
                    continue;
                }
                if (frame.type() == Frame.Type.FAILED) {
                    String text = new String(frame.part(), StandardCharsets.UTF_8);
                    listener.onFailure(frame.number() == 0 ? new NodeFailure(text) : NodeFailure.fatal(text));
                    return;
                }
                listener.onFrame(frame);
            }
        } catch (IOException | InterruptedException ended) {
            if (!isClosed.get()) {
                listener.onFailure(new NodeFailure(process.obituary()));
            }
        } catch (RuntimeException | OutOfMemoryError error) {
            listener.onFailure(new IllegalStateException("A frame from Node could not be handled.", error));
        }
    }
}
