package dev.ringway.config.files;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.config.mistakes.Locations;
import dev.ringway.config.mistakes.StartupException;
import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.AbstractResource;
import org.springframework.core.io.Resource;

/** A settings file's text, in whichever Unicode encoding it was saved. */
final class FileText {
  private FileText() {}

  /**
   * Decodes a file, or throws a {@link StartupException} that names the line.
   *
   * @param declared the encoding that the file's location names
   * @param legacy the encoding of a file that is not Unicode, if its format has one
   */
  static String of(Resource file, @Nullable Charset declared, @Nullable Charset legacy)
      throws IOException {
    byte[] bytes = file.getContentAsByteArray();
    Charset charset = declared != null ? declared : encodingOf(bytes);
    ByteBuffer input = ByteBuffer.wrap(bytes);
    CharBuffer text = CharBuffer.allocate(bytes.length);
    if (charset.newDecoder().decode(input, text, true).isError()) {
      if (legacy != null && charset.equals(UTF_8)) {
        return new String(bytes, legacy);
      }
      throw fault(
          file,
          lineAtEndOf(text.flip()),
          "the byte 0x%02X is not valid %s. The file may be in a legacy code page; save it as UTF-8"
              .formatted(input.get(), charset));
    }
    String decoded = text.flip().toString();
    return decoded.startsWith("\uFEFF") ? decoded.substring(1) : decoded;
  }

  /** By its byte-order mark, or else by the zeros around its first character (YAML 1.2, 5.2). */
  private static Charset encodingOf(byte[] bytes) {
    int start = bytes.length < Integer.BYTES ? -1 : ByteBuffer.wrap(bytes).getInt();
    if (start >>> 16 == 0) {
      return Charset.forName("UTF-32BE");
    }
    if ((start & 0xffff) == 0) {
      return Charset.forName("UTF-32LE");
    }
    if (start >>> 16 == 0xfeff || start >>> 24 == 0) {
      return UTF_16BE;
    }
    return start >>> 16 == 0xfffe || (start & 0xff0000) == 0 ? UTF_16LE : UTF_8;
  }

  static int lineAtEndOf(CharSequence text) {
    return text.toString().split("\r\n|\r|\n", -1).length;
  }

  static StartupException fault(Resource file, int line, String problem) {
    return new StartupException(Locations.describe(file, line) + ": " + problem);
  }

  /** The file with other content, in UTF-8, for Boot's own loaders to read. */
  static Resource inPlaceOf(Resource file, String text) {
    return new AbstractResource() {
      @Override
      public InputStream getInputStream() {
        return new ByteArrayInputStream(text.getBytes(UTF_8));
      }

      @Override
      public File getFile() throws IOException {
        return file.getFile();
      }

      @Override
      public @Nullable String getFilename() {
        return file.getFilename();
      }

      @Override
      public String getDescription() {
        return file.getDescription();
      }
    };
  }
}
