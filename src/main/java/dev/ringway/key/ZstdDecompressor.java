package dev.ringway.key;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Reads zstd frames. */
final class ZstdDecompressor implements Decompressor {
  /** 8 MB, the most that RFC 9659 lets a sender use. */
  private static final int WINDOW_LOG = 23;

  /** The decoder's tables, and blocks of 128 KB: two of input, and two of output not yet read. */
  private static final int FIXED_BYTES = 640 << 10;

  private final Pieces pieces = new Pieces();
  private @Nullable ZstdInputStreamNoFinalizer frames;
  private long produced;

  /** Ends where the piece does, which a continuous stream takes for a pause. */
  private static final class Pieces extends InputStream {
    private @Nullable ByteBuffer piece;

    @Override
    public int read() {
      return piece != null && piece.hasRemaining() ? piece.get() & 0xff : -1;
    }

    @Override
    public int read(byte[] into, int offset, int length) {
      if (piece == null || !piece.hasRemaining()) {
        return -1;
      }
      int count = Math.min(length, piece.remaining());
      piece.get(into, offset, count);
      return count;
    }
  }

  @Override
  public int read(ByteBuffer piece, byte[] text) throws IOException {
    if (frames == null) {
      frames = new ZstdInputStreamNoFinalizer(pieces);
      frames.setContinuous(true).setLongMax(WINDOW_LOG);
    }
    pieces.piece = piece;
    int count = Math.max(0, frames.read(text, 0, text.length));
    produced += count;
    return count;
  }

  /** The window takes memory only as far as it has been written. */
  @Override
  public long bufferedBytes() {
    return FIXED_BYTES + Math.min(produced, 1 << WINDOW_LOG);
  }

  @Override
  public void close() {
    try {
      if (frames != null) {
        frames.close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
