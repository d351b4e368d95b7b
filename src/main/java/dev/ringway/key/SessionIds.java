package dev.ringway.key;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.http.Inbound;
import io.netty.handler.codec.http.HttpHeaders;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Finds the session ids that a pool's backends issue, for {@code affinity.learn}. */
public final class SessionIds {

  private final KeySource source;
  private final KeyReader keys;
  private final boolean comesBackAsIssued;

  SessionIds(KeySource source, KeyReader keys) {
    this.source = source;
    this.keys = keys;
    this.comesBackAsIssued = keys.sources().stream().anyMatch(source::isSameAs);
  }

  /**
   * The key that the session's later requests will have, or null if the response issues none. An id
   * that the request had already is only echoed, and does not show where the session is.
   */
  public byte @Nullable [] keyIssuedIn(HttpHeaders response, Inbound request, long now) {
    byte[] id = idIn(response, request.target(), now);
    if (id == null || id.length == 0 || Arrays.equals(id, source.read(request))) {
      return null;
    }
    if (!comesBackAsIssued) {
      // Clients send it in another place, such as the query.
      return id;
    }
    Key key = keys.readWith(request, source, id);
    return key == null ? null : key.bytes();
  }

  private byte @Nullable [] idIn(HttpHeaders response, String target, long now) {
    if (source.kind().equals("header")) {
      String value = response.get(source.name());
      return value == null ? null : value.getBytes(ISO_8859_1);
    }
    return SetCookies.valueOf(response, source.name(), target, now);
  }
}
