package dev.ringway.affinity;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.config.mistakes.StartupException;
import dev.ringway.overload.Throttle;
import dev.ringway.text.Text;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.Writer;
import java.nio.BufferUnderflowException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one pool's pins across a restart. Changes are appended, a later line for a key stands, and
 * the file is written anew when most of its lines are outdated. docs/fleet.md has the format.
 */
final class PinFile {
  private static final Logger log = LoggerFactory.getLogger(PinFile.class);
  private static final String HEADER = "ringway-pins 1";
  private static final long SPARE_LINES = 10_000;

  /**
   * @param usedUntil when its key was last used at the latest, or 0 if the pin has ended
   */
  record Saved(KeyDigest digest, PinTarget target, long usedUntil) {
    static Saved parse(String line) {
      String[] fields = line.split(" ", 4);
      return new Saved(
          KeyDigest.parse(fields[0]),
          PinTarget.of(fields[3], fields[1]),
          Long.parseLong(fields[2]));
    }

    String line() {
      return digest.text()
          + " "
          + target.storedBirth()
          + " "
          + usedUntil
          + " "
          + target.backend()
          + "\n";
    }
  }

  private final Path file;
  private final PinTable table;
  private final Clock clock;
  private final Throttle warnings = new Throttle(Duration.ofMinutes(1));

  /** How many more lines may be appended before it is written anew. */
  private long room = -1;

  private PinFile(Path file, PinTable table, Clock clock) {
    this.file = file;
    this.table = table;
    this.clock = clock;
  }

  /** Puts the file's pins in the table, or throws a {@link StartupException} that says why not. */
  static PinFile open(Path file, PinTable table, Clock clock) {
    try {
      if (Files.exists(file)) {
        read(file).values().forEach(table::restore);
      }
      return new PinFile(file, table, clock);
    } catch (IOException e) {
      throw new StartupException(
          "Cannot use the pins in "
              + file
              + ", which was left untouched: "
              + Text.reason(e)
              + ". Delete it to start without them");
    }
  }

  private static Map<KeyDigest, Saved> read(Path file) throws IOException {
    String text = Text.clean(new String(Files.readAllBytes(file), UTF_8) + ".");
    // The last line may have been cut short by a crash.
    List<String> lines = text.substring(0, text.lastIndexOf('\n') + 1).lines().toList();
    if (!lines.isEmpty() && !lines.get(0).equals(HEADER)) {
      throw new IOException("it does not begin with " + Text.quote(HEADER));
    }
    Map<KeyDigest, Saved> pins = new HashMap<>();
    int damaged = 0;
    for (String line : lines.subList(Math.min(1, lines.size()), lines.size())) {
      try {
        Saved pin = Saved.parse(line);
        pins.put(pin.digest(), pin);
      } catch (IllegalArgumentException | IndexOutOfBoundsException | BufferUnderflowException e) {
        damaged++;
      }
    }
    if (damaged > 0) {
      log.warn("Passed over {} damaged lines of {}", damaged, file);
    }
    return pins;
  }

  /** Writes what has changed. After a failure it goes on from memory, and tries again next time. */
  synchronized void save() {
    boolean anew = room < 0 || !Files.exists(file);
    long now = clock.millis();
    List<Saved> changes = new ArrayList<>();
    table.forEach(
        pinEntry -> {
          Saved change = pinEntry.unsaved(anew, now);
          if (change != null) {
            changes.add(change);
          }
        });
    try {
      if (anew) {
        Path draft = file.resolveSibling(file.getFileName() + "~");
        write(draft, HEADER + "\n", changes, StandardOpenOption.TRUNCATE_EXISTING);
        Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
        room = changes.size() + SPARE_LINES;
      } else if (!changes.isEmpty()) {
        write(file, "", changes, StandardOpenOption.APPEND);
        room -= changes.size();
      }
    } catch (IOException e) {
      room = -1;
      if (warnings.tryPass()) {
        log.warn("Cannot write {}, so a restart would lose pins: {}", file, Text.reason(e));
      }
    }
  }

  private static void write(Path to, String start, List<Saved> pins, OpenOption mode)
      throws IOException {
    try (FileChannel channel =
            FileChannel.open(to, StandardOpenOption.CREATE, StandardOpenOption.WRITE, mode);
        Writer out = new BufferedWriter(Channels.newWriter(channel, UTF_8))) {
      out.write(start);
      for (Saved pin : pins) {
        out.write(pin.line());
      }
      out.flush();
      channel.force(false);
    }
  }
}
