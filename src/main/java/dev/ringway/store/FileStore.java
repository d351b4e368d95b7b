package dev.ringway.store;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.SYNC;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.mistakes.StartupException;
import dev.ringway.pool.Store;
import dev.ringway.pool.StoreException;
import dev.ringway.text.Text;
import io.netty.util.Version;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.jspecify.annotations.Nullable;

/** Keeps the document in a file that one process owns. A write is whole and on disk, or absent. */
final class FileStore implements Store {
  private static final long MAX_BYTES = 64L << 20;

  private final Path file;
  private final FileChannel lock;
  private Version current;

  private FileStore(Path file, FileChannel lock, @Nullable String text) {
    this.file = file;
    this.lock = lock;
    this.current = new Version(text, null);
  }

  /** Locks and reads the file, or throws a {@link StartupException} that says why not. */
  static FileStore open(Path path) {
    try {
      Path folder = requireNonNullElse(path.toAbsolutePath().getParent(), path);
      if (!Files.isDirectory(folder)) {
        Files.createDirectories(folder);
        sync(requireNonNull(folder.getParent()));
      }
      // By its real name, so that a link to the file shares its lock and survives a write.
      Path file =
          Files.exists(path) ? path.toRealPath() : folder.toRealPath().resolve(path.getFileName());
      FileChannel lock = FileChannel.open(sibling(file, ".lock"), CREATE, WRITE);
      try {
        if (!tryLock(lock)) {
          throw new StartupException(
              "Another process uses "
                  + file
                  + ". Give each its own ringway.store.file.path, or share a redis or kubernetes store");
        }
        return new FileStore(file, lock, Files.exists(file) ? readText(file) : null);
      } catch (IOException | StartupException e) {
        lock.close();
        throw e;
      }
    } catch (IOException e) {
      throw new StartupException(
          "ringway.store.file.path: cannot use " + path + ": " + Text.reason(e));
    }
  }

  private static boolean tryLock(FileChannel channel) throws IOException {
    try {
      return channel.tryLock() != null;
    } catch (OverlappingFileLockException heldInThisProcess) {
      return false;
    }
  }

  private static String readText(Path file) throws IOException {
    try {
      if (Files.size(file) > MAX_BYTES) {
        throw new IOException("it is larger than 64 MB");
      }
      return Files.readString(file);
    } catch (CharacterCodingException e) {
      throw new StartupException(
          "Cannot use the file "
              + file
              + ", which was left untouched: it is corrupt: it is not UTF-8");
    }
  }

  @Override
  public synchronized Version read() {
    return current;
  }

  @Override
  public synchronized boolean compareAndSet(Version expected, String text) throws StoreException {
    if (!current.equals(expected)) {
      return false;
    }
    if (!lock.isOpen()) {
      throw new StoreException("Cannot write " + describe() + " while shutting down", null);
    }
    try {
      replaceWith(text);
      try {
        sync(requireNonNull(file.getParent()));
      } catch (IOException notDurable) {
        rollBack();
        throw notDurable;
      }
    } catch (IOException e) {
      throw new StoreException(
          "Cannot write " + describe() + ", so nothing was changed: " + Text.reason(e), e);
    }
    current = new Version(text, null);
    return true;
  }

  private void replaceWith(String text) throws IOException {
    Path draft = sibling(file, ".tmp");
    Files.writeString(draft, text, CREATE, WRITE, TRUNCATE_EXISTING, SYNC);
    Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
  }

  private void rollBack() throws IOException {
    if (current.text() == null) {
      Files.delete(file);
    } else {
      replaceWith(current.text());
    }
  }

  /** Makes a folder's entries durable. Windows cannot open a folder, and does not need to. */
  private static void sync(Path folder) throws IOException {
    if (File.separatorChar == '/') {
      try (FileChannel channel = FileChannel.open(folder, READ)) {
        channel.force(true);
      }
    }
  }

  private static Path sibling(Path file, String suffix) {
    return file.resolveSibling(file.getFileName() + suffix);
  }

  @Override
  public Store beside(String name) {
    Path other = sibling(file, "." + name);
    try {
      return new FileStore(other, lock, Files.exists(other) ? readText(other) : null);
    } catch (IOException e) {
      throw new StartupException(
          "ringway.store.file.path: cannot use " + other + ": " + Text.reason(e));
    }
  }

  @Override
  public Path fileBeside(String suffix) {
    return sibling(file, suffix);
  }

  @Override
  public String describe() {
    return "the file " + file;
  }

  @Override
  public synchronized void close() {
    try {
      lock.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
