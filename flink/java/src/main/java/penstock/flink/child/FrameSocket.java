package penstock.flink.child;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;

/** Frames over a socket. The streams of {@code Channels} share a lock, so that a read would hold up every write. */
final class FrameSocket implements Closeable {
    /** The JDK copies each read and write through a direct buffer of its size, and Flink allows little of those. */
    private static final int CHUNK = 128 * 1024;

    private final SocketChannel channel;
    private final DataInputStream in = new DataInputStream(new BufferedInputStream(new In(), CHUNK));
    private final DataOutputStream out = new DataOutputStream(new BufferedOutputStream(new Out(), CHUNK));

    FrameSocket(SocketChannel channel) {
        this.channel = channel;
    }

    Frame read() throws IOException {
        return Frame.read(in);
    }

    synchronized void write(Frame frame) throws IOException {
        frame.write(out);
        out.flush();
    }

    @Override
    public void close() throws IOException {
        channel.close();
    }

    private final class In extends InputStream {
        @Override
        public int read() throws IOException {
            byte[] one = new byte[1];
            return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
        }

        @Override
        public int read(byte[] bytes, int offset, int length) throws IOException {
            return channel.read(ByteBuffer.wrap(bytes, offset, Math.min(length, CHUNK)));
        }
    }

    private final class Out extends OutputStream {
        @Override
        public void write(int one) throws IOException {
            write(new byte[] {(byte) one}, 0, 1);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            for (int done = 0; done < length; ) {
                done += channel.write(ByteBuffer.wrap(bytes, offset + done, Math.min(length - done, CHUNK)));
            }
        }
    }
}
