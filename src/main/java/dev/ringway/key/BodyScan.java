package dev.ringway.key;

import dev.ringway.http.Inbound;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The search for one request's key in its body, which goes no further than it must. Its limit holds
 * for the bytes that arrive, and again for what they inflate to.
 */
public final class BodyScan {
  private static final int INFLATED_AT_ONCE = 4 << 10;

  private final KeyReader keys;
  private final Inbound request;
  private final JsonScanner json;
  private final long limit;
  private long received;
  private long scanned;
  private boolean settled;

  /** The coding that the head names, until the body's first bytes have shown whether it has it. */
  private @Nullable String claimedCoding;

  private byte firstByte;
  private @Nullable Decompressor decompressor;
  private byte[] inflated = {};

  BodyScan(KeyReader keys, Inbound request, JsonScanner json, long limit) {
    this.keys = keys;
    this.request = request;
    this.json = json;
    this.limit = limit;
    this.claimedCoding = Decompressor.codingOf(request.headers());
  }

  /** Looks at the body's next bytes, and leaves their buffer as it is. */
  public void feed(ByteBuf piece) {
    if (settled) {
      return;
    }
    int length = (int) Math.min(piece.readableBytes(), limit - received);
    try {
      for (ByteBuffer part : piece.nioBuffers(piece.readerIndex(), length)) {
        take(part);
      }
    } catch (IOException unreadable) {
      settled = true;
    }
    if (settled || received == limit) {
      close();
    }
  }

  private void take(ByteBuffer part) throws IOException {
    boolean isFirst = received == 0;
    received += part.remaining();
    if (claimedCoding != null) {
      if (isFirst && part.hasRemaining()) {
        firstByte = part.get();
      }
      if (!part.hasRemaining()) {
        return;
      }
      decompressor =
          Decompressor.open(claimedCoding, firstByte & 0xff, part.get(part.position()) & 0xff);
      claimedCoding = null;
      inflated = new byte[decompressor == null ? 0 : INFLATED_AT_ONCE];
      decode(ByteBuffer.wrap(new byte[] {firstByte}));
    }
    decode(part);
  }

  private void decode(ByteBuffer part) throws IOException {
    if (decompressor == null) {
      scan(part);
      return;
    }
    int count;
    while (!settled && (count = decompressor.read(part, inflated)) > 0) {
      scan(ByteBuffer.wrap(inflated, 0, (int) Math.min(count, limit - scanned)));
    }
  }

  private void scan(ByteBuffer text) {
    int before = json.openSearches();
    scanned += text.remaining();
    json.feed(text);
    settled |= scanned == limit || (json.openSearches() < before && keys.isSettled(request, json));
  }

  /** Whether more of the body could not change the key. */
  public boolean isSettled() {
    return settled;
  }

  public long bufferedBytes() {
    return json.bufferedBytes()
        + (decompressor == null ? 0 : decompressor.bufferedBytes() + inflated.length);
  }

  /** Ends the search with what it has found. */
  public @Nullable Key finish() {
    close();
    return keys.read(request, json);
  }

  /** Frees native memory, and keeps what was found for {@link #finish}. It may be repeated. */
  public void close() {
    settled = true;
    json.close();
    if (decompressor != null) {
      decompressor.close();
      decompressor = null;
    }
  }
}
