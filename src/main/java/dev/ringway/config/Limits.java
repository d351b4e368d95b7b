package dev.ringway.config;

import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.util.unit.DataSize;

/**
 * Sizes and counts past which a client is refused.
 *
 * @param requestLine Longest request line. Past it: 414.
 * @param headers Largest header block, in either direction. Past it: 431, or 502 for a response.
 * @param waitingPerBackend Most requests that await one backend's response headers. Past it: 503.
 * @param bufferedBody Largest body that a filter may hold, and how far a key is sought in one.
 * @param replayBuffer Largest body that is kept to be sent again, for HTTP/2 and retry-on.
 * @param streamResets Most HTTP/2 streams that a client may reset at once after opening them, in 30
 *     seconds.
 * @param streamsPerConnection Most requests in progress on one HTTP/2 connection of a client.
 * @param connections Most client connections. By default it follows from memory and descriptors.
 * @param streams Most requests in progress. By default it follows from memory and descriptors.
 * @param buffers Most bytes that wait in memory. By default a quarter of the memory.
 */
public record Limits(
    @DefaultValue("16KB") DataSize requestLine,
    @DefaultValue("64KB") DataSize headers,
    @DefaultValue("4096") int waitingPerBackend,
    @DefaultValue("1MB") DataSize bufferedBody,
    @DefaultValue("128KB") DataSize replayBuffer,
    @DefaultValue("200") int streamResets,
    @DefaultValue("256") int streamsPerConnection,
    @Nullable Integer connections,
    @Nullable Integer streams,
    @Nullable DataSize buffers) {

  public Limits {
    Check.range("request-line", requestLine.toBytes(), 256, 1 << 24);
    Check.range("headers", headers.toBytes(), 256, 1 << 24);
    Check.range("waiting-per-backend", waitingPerBackend, 1, Integer.MAX_VALUE);
    Check.range("buffered-body", bufferedBody.toBytes(), 1 << 10, 1 << 30);
    Check.range("replay-buffer", replayBuffer.toBytes(), 1 << 10, 1 << 30);
    Check.range("stream-resets", streamResets, 1, 1_000_000);
    Check.range("streams-per-connection", streamsPerConnection, 1, 1_000_000);
    if (connections != null) {
      Check.range("connections", connections, 1, Integer.MAX_VALUE);
    }
    if (streams != null) {
      Check.range("streams", streams, 1, Integer.MAX_VALUE);
    }
    if (buffers != null) {
      long bytes = buffers.toBytes();
      Check.that(
          bytes >= 1 << 20 && bytes <= 1L << 40, "buffers", buffers, "a size from 1MB to 1TB");
    }
  }

  public int requestLineBytes() {
    return (int) requestLine.toBytes();
  }

  public long bufferedBodyBytes() {
    return bufferedBody.toBytes();
  }

  public int headerBytes() {
    return (int) headers.toBytes();
  }
}
