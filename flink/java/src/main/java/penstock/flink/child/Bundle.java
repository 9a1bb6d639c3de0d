package penstock.flink.child;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.apache.flink.util.FileUtils;

/** A bundle from the job's jar, unpacked in a private directory for as long as a child in this JVM uses it. */
final class Bundle {
    private static final Map<String, Bundle> UNPACKED = new HashMap<>();

    private final String name;
    private final Path directory;
    private int users;

    private Bundle(String name, Path directory) {
        this.name = name;
        this.directory = directory;
    }

    static Bundle acquire(String name) throws IOException {
        synchronized (UNPACKED) {
            Bundle bundle = UNPACKED.get(name);
            if (bundle == null) {
                bundle = new Bundle(name, unpack(name));
                UNPACKED.put(name, bundle);
            }
            bundle.users++;
            return bundle;
        }
    }

    Path directory() {
        return directory;
    }

    void release() {
        synchronized (UNPACKED) {
            if (--users > 0) {
                return;
            }
            UNPACKED.remove(name);
        }
        FileUtils.deleteDirectoryQuietly(directory.toFile());
    }

    private static Path unpack(String name) throws IOException {
        InputStream resource = Bundle.class.getResourceAsStream("/penstock/bundles/" + name + ".zip");
        if (resource == null) {
            throw NodeFailure.fatal("There is no Penstock bundle named \"" + name
                    + "\" on the class path. Make its jar with `penstock flink-jar`, and add that to the job.");
        }
        Path directory = Files.createTempDirectory("penstock-");
        try (ZipInputStream zip = new ZipInputStream(new BufferedInputStream(resource))) {
            for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
                Path file = directory.resolve(entry.getName()).normalize();
                if (!file.startsWith(directory)) {
                    throw NodeFailure.fatal("The bundle \"" + name + "\" has a file outside it: " + entry.getName());
                }
                Files.createDirectories(file.getParent());
                Files.copy(zip, file);
            }
        } catch (IOException | RuntimeException error) {
            FileUtils.deleteDirectoryQuietly(directory.toFile());
            throw error;
        }
        return directory;
    }
}
