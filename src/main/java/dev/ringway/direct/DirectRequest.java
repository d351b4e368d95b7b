package dev.ringway.direct;

import dev.ringway.http.Inbound;
import dev.ringway.http.Peer;
import dev.ringway.http.Targets;
import dev.ringway.relay.Destination;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.http.server.PathContainer;

/** A request that the direct lane is looking at. */
final class DirectRequest implements Inbound {
  private final HttpRequest request;
  private final Peer peer;
  private final RouteTable table;
  private @Nullable PathContainer path;

  DirectRequest(HttpRequest request, Peer peer, RouteTable table) {
    this.request = request;
    this.peer = peer;
    this.table = table;
  }

  @Nullable Destination destination() {
    return match(null);
  }

  /** The parsed path is not kept, since it can take a hundred times the memory of its text. */
  private @Nullable Destination match(@Nullable Map<String, String> variables) {
    Destination destination = table.match(this, variables);
    path = null;
    return destination;
  }

  /** The path, or null if decoding or normalising it could change what it matches. */
  @Nullable PathContainer plainPath() {
    if (path == null) {
      String raw = Targets.path(request.uri());
      path = isPlain(raw) ? PathContainer.parsePath(raw) : null;
    }
    return path;
  }

  private static boolean isPlain(String path) {
    for (int i = 0; i < path.length(); i++) {
      if (!Targets.isUriSafe(path.charAt(i)) || path.charAt(i) == ';') {
        return false;
      }
    }
    boolean dotSegment =
        path.contains("/./")
            || path.contains("/../")
            || path.endsWith("/.")
            || path.endsWith("/..");
    return path.startsWith("/") && !path.contains("//") && !dotSegment;
  }

  @Override
  public HttpMethod method() {
    return request.method();
  }

  @Override
  public String target() {
    return request.uri();
  }

  @Override
  public HttpHeaders headers() {
    return request.headers();
  }

  @Override
  public Peer peer() {
    return peer;
  }

  @Override
  public @Nullable String variable(String name) {
    Map<String, String> variables = new HashMap<>();
    match(variables);
    return variables.get(name);
  }
}
