package dev.ringway.key;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;
import java.util.zip.ZipException;

/** Reads deflate data: raw, in zlib's wrapping, or as the members of a gzip file (RFC 1952). */
final class ZlibDecompressor implements Decompressor {
  /** The window of 32 KB, and zlib's tables. */
  private static final int NATIVE_BYTES = 40 << 10;

  private static final int GZIP_MAGIC = 0x1f8b08;
  private static final int TRAILER_BYTES = 8;

  /** The parts of a gzip member. One with a flag is there only if the header has that flag. */
  private enum Part {
    MAGIC_AND_FLAGS(0),
    EXTRA(4),
    NAME(8),
    COMMENT(16),
    HEADER_CHECKSUM(2),
    DATA(0);

    private static final Part[] ALL = values();

    private final int flag;

    Part(int flag) {
      this.flag = flag;
    }
  }

  private final Inflater inflater;
  private final boolean gzip;
  private Part part;
  private int flags;
  private int toSkip;
  private int field;
  private int fieldBytes;

  private ZlibDecompressor(boolean gzip, boolean wrapped) {
    this.inflater = new Inflater(!wrapped);
    this.gzip = gzip;
    this.part = gzip ? Part.MAGIC_AND_FLAGS : Part.DATA;
  }

  static Decompressor gzip() {
    return new ZlibDecompressor(true, false);
  }

  static Decompressor deflate(boolean wrapped) {
    return new ZlibDecompressor(false, wrapped);
  }

  @Override
  public int read(ByteBuffer piece, byte[] text) throws IOException {
    while (reachData(piece)) {
      int count = inflate(piece, text);
      if (count > 0 || !(inflater.finished() || inflater.needsDictionary())) {
        return count;
      }
      if (!gzip) {
        throw new ZipException("No more can be read");
      }
      // The checksum is of no use to a search that stops before it.
      toSkip = TRAILER_BYTES;
      part = Part.MAGIC_AND_FLAGS;
      inflater.reset();
    }
    return 0;
  }

  private int inflate(ByteBuffer piece, byte[] text) throws IOException {
    try {
      inflater.setInput(piece);
      return inflater.inflate(text);
    } catch (DataFormatException e) {
      throw new IOException(e);
    }
  }

  @SuppressWarnings("EnumOrdinal") // The parts are declared in the order that they come in.
  private boolean reachData(ByteBuffer piece) throws ZipException {
    while (toSkip > 0 || part != Part.DATA) {
      if (!piece.hasRemaining()) {
        return false;
      }
      int next = piece.get() & 0xff;
      if (toSkip > 0) {
        toSkip--;
      } else if (endsPart(next)) {
        field = 0;
        fieldBytes = 0;
        do {
          part = Part.ALL[part.ordinal() + 1];
        } while ((flags & part.flag) != part.flag);
      }
    }
    return true;
  }

  private boolean endsPart(int next) throws ZipException {
    field = field << 8 | next;
    fieldBytes++;
    if (part == Part.MAGIC_AND_FLAGS && fieldBytes == 4) {
      if (field >>> 8 != GZIP_MAGIC) {
        throw new ZipException("Not a gzip member");
      }
      flags = next;
      toSkip = 6; // The time, the level and the operating system.
      return true;
    }
    if (part == Part.EXTRA && fieldBytes == 2) {
      toSkip = next << 8 | field >> 8;
      return true;
    }
    return (part == Part.NAME || part == Part.COMMENT)
        ? next == 0
        : part == Part.HEADER_CHECKSUM && fieldBytes == 2;
  }

  @Override
  public long bufferedBytes() {
    return NATIVE_BYTES;
  }

  @Override
  public void close() {
    inflater.end();
  }
}
