package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.Placeholders;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.text.Sha256;
import dev.ringway.text.Text;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The admin token. One that is in a file is read at each use, so a change takes effect at once. */
final class Token {
  private static final Logger log = LoggerFactory.getLogger(Token.class);
  private static final int MAX_FILE_BYTES = 8192;

  private final @Nullable Path file;
  private volatile byte[] digest;
  private volatile boolean unreadable;

  private Token(@Nullable Path file, String text) {
    this.file = file;
    this.digest = Sha256.of(text.getBytes(UTF_8));
  }

  /** Returns null if the settings ask for no token. */
  static @Nullable Token of(Settings.Admin settings) {
    if (settings.tokenFile() == null) {
      return settings.token() == null ? null : new Token(null, settings.token());
    }
    Path file = Path.of(settings.tokenFile());
    try {
      return new Token(file, read(file));
    } catch (IOException e) {
      throw new StartupException(
          "ringway.admin.token-file: cannot use " + file + ": " + Text.reason(e));
    }
  }

  /** Compares digests, so that the time taken reveals neither the token nor its length. */
  boolean matches(byte[] offered) {
    if (file != null) {
      reread(file);
    }
    return MessageDigest.isEqual(digest, Sha256.of(offered));
  }

  private synchronized void reread(Path from) {
    try {
      digest = Sha256.of(read(from).getBytes(UTF_8));
      unreadable = false;
    } catch (IOException e) {
      if (!unreadable) {
        log.warn("Keeping the last admin token, since {} cannot be used: {}", from, Text.reason(e));
      }
      unreadable = true;
    }
  }

  private static String read(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_FILE_BYTES + 1);
      boolean utf16 = bytes.length > 1 && (bytes[0] & 0xfe) == 0xfe;
      String token = Text.clean(new String(bytes, utf16 ? StandardCharsets.UTF_16 : UTF_8));
      if (token.isEmpty()
          || bytes.length > MAX_FILE_BYTES
          || token.codePoints().anyMatch(Text::isInvisible)) {
        throw new IOException("expected one line of text, of at most 8 KB");
      }
      if (Placeholders.UNEXPANDED.matcher(token).matches()) {
        throw new IOException("it holds " + token + ", a variable that was not expanded");
      }
      return token;
    }
  }
}
