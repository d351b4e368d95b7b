package dev.ringway.key;

import dev.ringway.http.Inbound;
import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The search for one request's key in its body, which goes no further than it must. */
public final class BodyScan {
  private final KeyReader keys;
  private final Inbound request;
  private final JsonScanner json;
  private final long limit;
  private long read;
  private boolean settled;

  BodyScan(KeyReader keys, Inbound request, JsonScanner json, long limit) {
    this.keys = keys;
    this.request = request;
    this.json = json;
    this.limit = limit;
  }

  /** Looks at the body's next bytes, and leaves their buffer as it is. */
  public void feed(ByteBuf piece) {
    if (settled) {
      return;
    }
    int length = (int) Math.min(piece.readableBytes(), limit - read);
    int before = json.openSearches();
    for (ByteBuffer part : piece.nioBuffers(piece.readerIndex(), length)) {
      json.feed(part);
    }
    read += length;
    settled = read == limit || (json.openSearches() < before && keys.isSettled(request, json));
  }

  /** Whether more of the body could not change the key. */
  public boolean isSettled() {
    return settled;
  }

  public long bufferedBytes() {
    return json.bufferedBytes();
  }

  /** Ends the search with what it has found. */
  public @Nullable Key finish() {
    json.close();
    return keys.read(request, json);
  }
}
