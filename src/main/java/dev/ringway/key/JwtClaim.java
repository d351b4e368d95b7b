package dev.ringway.key;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.http.Inbound;
import io.netty.handler.codec.http.HttpHeaderNames;
import java.util.Base64;
import org.jspecify.annotations.Nullable;

/** A claim of a request's bearer token. The token is not verified, so the claim proves nothing. */
final class JwtClaim implements KeySource.Reader {
  private static final String SCHEME = "Bearer ";

  private final String pointer;

  /** A claim that starts with a slash is a pointer into the payload. */
  JwtClaim(String source, String claim) {
    this.pointer =
        claim.startsWith("/") ? claim : "/" + claim.replace("~", "~0").replace("/", "~1");
    JsonScanner.checkPointer(source, pointer);
  }

  @Override
  public byte @Nullable [] read(Inbound request) {
    byte[] header = request.keyHeader(HttpHeaderNames.AUTHORIZATION);
    String credentials = header == null ? "" : new String(header, ISO_8859_1);
    String[] parts = credentials.split("\\.", 4);
    if (parts.length != 3 || !credentials.regionMatches(true, 0, SCHEME, 0, SCHEME.length())) {
      return null;
    }
    try {
      // A backend that accepts a repeated claim takes the last (RFC 7519, section 4).
      return JsonScanner.lastValueAt(pointer, Base64.getUrlDecoder().decode(parts[1]));
    } catch (IllegalArgumentException notBase64) {
      return null;
    }
  }
}
