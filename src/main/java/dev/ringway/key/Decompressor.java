package dev.ringway.key;

import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Undoes the content coding of a body that arrives in pieces. It holds native memory. */
interface Decompressor extends AutoCloseable {
  /** Takes from {@code piece} to fill {@code text}. Returns 0 when it needs the next piece. */
  int read(ByteBuffer piece, byte[] text) throws IOException;

  long bufferedBytes();

  @Override
  void close();

  /** The body's coding in lower case, or null unless it has exactly one. */
  static @Nullable String codingOf(HttpHeaders request) {
    if (!request.contains(HttpHeaderNames.CONTENT_ENCODING)) {
      return null;
    }
    List<String> codings =
        request.getAll(HttpHeaderNames.CONTENT_ENCODING).stream()
            .flatMap(line -> Arrays.stream(line.split(",", -1)))
            .map(coding -> coding.strip().toLowerCase(Locale.ROOT))
            .filter(coding -> !coding.isEmpty() && !coding.equals("identity"))
            .toList();
    return codings.size() == 1 ? codings.get(0) : null;
  }

  /**
   * Returns null if the coding is unknown, or the body's first two bytes belie it. Clients do put a
   * coding's name on plain JSON, and a filter may have inflated the body.
   */
  static @Nullable Decompressor open(String coding, int first, int second) {
    return switch (coding) {
      case "gzip", "x-gzip" -> first == 0x1f && second == 0x8b ? ZlibDecompressor.gzip() : null;
      case "deflate" ->
          startsJson(first, second)
              ? null
              : ZlibDecompressor.deflate((first & 0x8f) == 8 && (first << 8 | second) % 31 == 0);
      case "zstd" ->
          (first == 0x28 && second == 0xb5) || (first >> 4 == 5 && second == 0x2a) ? zstd() : null;
      default -> null;
    };
  }

  /** Raw deflate has no mark, but that of JSON never starts so. 0xef starts a byte order mark. */
  private static boolean startsJson(int first, int second) {
    return first == 0xef || ("{[ \t\n".indexOf(first) >= 0 && second < 0x80);
  }

  private static @Nullable Decompressor zstd() {
    return ZstdLibrary.IS_LOADED ? new ZstdDecompressor() : null;
  }
}
