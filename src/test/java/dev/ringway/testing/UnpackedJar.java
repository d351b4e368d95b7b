package dev.ringway.testing;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.springframework.util.FileSystemUtils;

/**
 * The packaged jar laid out as the image has it: unpacked, and with a cache of its classes. It
 * starts in half the time.
 */
public final class UnpackedJar {
  private static final Path FOLDER = Path.of("target/unpacked").toAbsolutePath();
  private static final Path JAR = FOLDER.resolve("ringway.jar");
  private static final Path CLASS_CACHE = FOLDER.resolve("ringway.jsa");
  private static final Path DONE = FOLDER.resolve("done");

  private UnpackedJar() {}

  /** Whichever of the build's JVMs asks first does the unpacking. */
  public static synchronized Path get() {
    try (FileChannel lock = FileChannel.open(Path.of("target/unpacked.lock"), CREATE, WRITE)) {
      lock.lock();
      if (DONE.toFile().lastModified() < JarGateway.JAR.toFile().lastModified()) {
        unpack();
      }
      return JAR;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The JVM options that make use of the cache, which only this jar has. */
  static List<String> optionsFor(Path jar) {
    return jar.equals(JAR) ? List.of("-XX:SharedArchiveFile=" + CLASS_CACHE) : List.of();
  }

  private static void unpack() throws IOException {
    FileSystemUtils.deleteRecursively(FOLDER);
    java(
        "-Djarmode=tools",
        "-jar",
        JarGateway.JAR.toString(),
        "extract",
        "--destination",
        FOLDER.toString());
    java(
        "-XX:ArchiveClassesAtExit=" + CLASS_CACHE,
        "-jar",
        JAR.toString(),
        "--exit-when-ready",
        "--ringway.store.type=memory",
        "--server.address=127.0.0.1",
        "--server.port=0",
        "--management.server.port=0");
    Files.createFile(DONE);
  }

  private static void java(String... arguments) {
    Programs.Result result = Programs.run("", Programs.java(arguments).toArray(String[]::new));
    assertThat(result.exitCode()).as(result.output()).isZero();
  }
}
