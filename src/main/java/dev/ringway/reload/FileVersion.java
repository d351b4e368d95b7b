package dev.ringway.reload;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A file as it was at one look.
 *
 * @param bytes its content, a character for each byte. Empty if it cannot be read
 * @param identity changes when another file takes its name
 */
record FileVersion(String bytes, @Nullable Object identity) {
  private static final Pattern NO_SETTING =
      Pattern.compile("(\u00ef\u00bb\u00bf)?\\s*(#.*|---\\s*)?", Pattern.DOTALL);
  private static final Path PROCESSES = Path.of("/proc");

  static FileVersion of(Path file) {
    try {
      BasicFileAttributes attributes = Files.readAttributes(file, BasicFileAttributes.class);
      // To read a pipe would take from it, or wait for ever.
      return new FileVersion(
          attributes.isRegularFile() ? Files.readString(file, ISO_8859_1) : "",
          attributes.fileKey());
    } catch (IOException absent) {
      return new FileVersion("", null);
    }
  }

  boolean isBlank() {
    return bytes.lines().allMatch(NO_SETTING.asMatchPredicate());
  }

  /** Whether it was written in place, and ends as a write that has stopped short would. */
  boolean looksCutShort(FileVersion whole) {
    String lastLine = whole.bytes.strip().lines().reduce("", (earlier, later) -> later);
    boolean lostItsEnd =
        bytes.lines().count() < whole.bytes.lines().count()
            && bytes.lines().noneMatch(lastLine::equals);
    return Objects.equals(identity, whole.identity)
        && !bytes.equals(whole.bytes)
        && (lostItsEnd
            || whole.bytes.startsWith(bytes)
            || (whole.bytes.endsWith("\n") && !bytes.endsWith("\n")));
  }

  /**
   * Whether a process that this one may look at has the file open for writing. Only Linux tells.
   */
  static boolean isBeingWritten(Path file) {
    try {
      Path real = file.toRealPath();
      return entriesOf(PROCESSES, "[0-9]*")
          .flatMap(process -> entriesOf(process.resolve("fd"), "*"))
          .anyMatch(descriptor -> writesTo(descriptor, real));
    } catch (IOException absent) {
      return false;
    }
  }

  private static Stream<Path> entriesOf(Path folder, String glob) {
    List<Path> entries = new ArrayList<>();
    try (DirectoryStream<Path> listing = Files.newDirectoryStream(folder, glob)) {
      listing.forEach(entries::add);
    } catch (IOException | DirectoryIteratorException goneOrAnotherUsers) {
      return Stream.empty();
    }
    return entries.stream();
  }

  /** The link of a descriptor has the rights that the file was opened with. */
  private static boolean writesTo(Path descriptor, Path file) {
    try {
      return Files.readSymbolicLink(descriptor).equals(file)
          && Files.getPosixFilePermissions(descriptor, LinkOption.NOFOLLOW_LINKS)
              .contains(PosixFilePermission.OWNER_WRITE);
    } catch (IOException closed) {
      return false;
    }
  }
}
