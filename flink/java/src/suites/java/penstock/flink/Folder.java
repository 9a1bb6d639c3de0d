package penstock.flink;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.typeutils.ResultTypeQueryable;
import org.apache.flink.connector.testframe.external.ExternalContext;
import org.apache.flink.util.FileUtils;

/** The external system of both suites: files of JSON lines, each of which is a string. */
abstract class Folder implements ExternalContext, ResultTypeQueryable<String> {
    private final Path root;
    final Path data;

    Folder() {
        try {
            root = Files.createTempDirectory("penstock-suite-");
            data = Files.createDirectory(root.resolve("data"));
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    /** One of those in flink/test/file-connectors.ts. */
    Connector connector(String export) {
        return new Connector(
                "file-connectors", export, root.resolve("state").toString(), Map.of("path", data.toString()));
    }

    static List<String> records(int split, long seed) {
        Random random = new Random(seed);
        return IntStream.range(0, 500 + random.nextInt(1500))
                .mapToObj(index -> "\"" + split + " " + index + " " + random.nextLong() + " é\"")
                .toList();
    }

    @Override
    public TypeInformation<String> getProducedType() {
        return Types.STRING;
    }

    @Override
    public List<URL> getConnectorJarPaths() {
        return List.of();
    }

    @Override
    public void close() {
        FileUtils.deleteDirectoryQuietly(root.toFile());
    }
}
