package dev.ringway.overload;

import static java.util.Objects.requireNonNullElse;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.ringway.config.Limits;
import io.netty.util.internal.PlatformDependent;
import java.lang.management.ManagementFactory;
import org.springframework.util.unit.DataSize;

/** What the process may use, from which the budget's defaults follow. */
public record Capacity(long heapBytes, long directBytes, long descriptors) {
  /** For the JVM's files, the admin port, the store and health checks. */
  private static final int LEAST_RESERVED_DESCRIPTORS = 96;

  private static final int HEAP_PER_CONNECTION = 16 << 10;
  private static final int HEAP_PER_TLS_CONNECTION = 32 << 10;
  private static final int HEAP_PER_STREAM = 40 << 10;

  public static Capacity ofThisProcess() {
    return new Capacity(
        Runtime.getRuntime().maxMemory(),
        PlatformDependent.maxDirectMemory(),
        ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix
            ? unix.getMaxFileDescriptorCount()
            : Integer.MAX_VALUE);
  }

  /** The limit that the settings give, or else the default. */
  long limit(Resource resource, Limits settings, boolean tls) {
    long sockets =
        Math.max(16, descriptors - Math.max(LEAST_RESERVED_DESCRIPTORS, descriptors / 20));
    // Each connection's request can have a socket to its backend, and a tenth is left for idle
    // ones.
    long ofEachKind = sockets * 45 / 100;
    return switch (resource) {
      case DESCRIPTORS -> sockets;
      case CONNECTIONS ->
          requireNonNullElse(
                  settings.connections(),
                  Math.min(
                      ofEachKind,
                      heapBytes / (tls ? HEAP_PER_TLS_CONNECTION : HEAP_PER_CONNECTION)))
              .longValue();
      case STREAMS ->
          requireNonNullElse(settings.streams(), Math.min(ofEachKind, heapBytes / HEAP_PER_STREAM))
              .longValue();
      // Buffers lie in either kind of memory, and pools and copies take as much again.
      case BUFFERS ->
          requireNonNullElse(
                  settings.buffers(), DataSize.ofBytes(Math.min(heapBytes, directBytes) / 4))
              .toBytes();
    };
  }
}
