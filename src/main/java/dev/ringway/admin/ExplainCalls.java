package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.ringway.assignments.Assignment;
import dev.ringway.config.Check;
import dev.ringway.config.Settings;
import dev.ringway.edition.Edition;
import dev.ringway.edition.Editions;
import dev.ringway.gateway.FailureException;
import dev.ringway.gateway.explain.RouteExplainer;
import dev.ringway.http.Failure;
import dev.ringway.http.Messages;
import dev.ringway.http.Peer;
import dev.ringway.http.TrustedProxies;
import dev.ringway.listener.Admission;
import dev.ringway.overload.Backlog;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Snapshot;
import dev.ringway.relay.Destination;
import dev.ringway.routing.Explanation;
import dev.ringway.text.Text;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValidationUtil;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.springframework.cloud.gateway.route.Route;
import tools.jackson.databind.node.ObjectNode;

/** The calls that say where a request or a key would go now, and why. They change nothing. */
final class ExplainCalls {
  private static final Duration LONGEST_LOOKUP = Duration.ofSeconds(10);

  private final RouteExplainer routes;
  private final Pools pools;
  private final Editions editions;

  ExplainCalls(RouteExplainer routes, Pools pools, Editions editions) {
    this.routes = routes;
    this.pools = pools;
    this.editions = editions;
  }

  Reply key(AdminCall call) {
    String key = call.body(List.of("key")).text("key");
    if (key == null || key.isEmpty()) {
      throw Check.refusal("key", null, "a key such as alice");
    }
    return Reply.ok(
        describe(
            Reply.object(),
            Explanation.ofKey(editions.routerOf(pools.get(call.pool())), key.getBytes(UTF_8))));
  }

  Reply request(AdminCall call) {
    Fields fields = call.body(List.of("method", "target", "headers", "body", "client"));
    byte[] body = fields.document("body");
    HttpRequest request = requestOf(fields, body.length);
    Edition edition = editions.current();
    Settings settings = edition.settings();
    Peer peer = peerOf(fields, edition.proxies());
    Failure refusal =
        Backlog.sizeOf(request.headers()) - (long) Backlog.OVERHEAD * request.headers().size()
                > settings.limits().headerBytes()
            ? Failure.HEADERS_TOO_LARGE
            : Admission.admit(request, peer, settings.limits());
    ObjectNode json = Reply.object().putNull("route");
    if (refusal != null) {
      return Reply.ok(refused(json, refusal));
    }
    try {
      RouteExplainer.Match match = routes.match(edition, request, peer, body).block(LONGEST_LOOKUP);
      return Reply.ok(
          match == null
              ? refused(json, Failure.NO_ROUTE)
              : describe(json, edition, match, Messages.isGrpc(request) ? new byte[0] : body));
    } catch (FailureException e) {
      return Reply.ok(refused(json, e.failure()));
    }
  }

  private static HttpRequest requestOf(Fields fields, int bodyLength) {
    String method =
        requireNonNullElse(fields.text("method"), bodyLength > 0 ? "POST" : "GET").strip();
    Check.that(
        !method.isEmpty() && HttpHeaderValidationUtil.validateToken(method) < 0,
        "method",
        method,
        "a method such as GET");
    String target = requireNonNullElse(fields.text("target"), "").strip();
    Check.that(
        target.matches("(?is)\\*|(/|https?://).*"),
        "target",
        target,
        "a path such as /users/7?tab=1, or a URL");
    HttpHeaders headers = new DefaultHttpHeaders();
    for (Map.Entry<String, String> header : fields.headers("headers")) {
      try {
        headers.add(header.getKey().strip(), asSent(header.getValue().strip()));
      } catch (IllegalArgumentException invalid) {
        // Without the value, which may be a credential.
        throw Check.refusal("A header", header.getKey(), "a valid name, and a value on one line");
      }
    }
    if (!headers.contains(HttpHeaderNames.HOST)) {
      headers.set("Host", "localhost");
    }
    headers.remove(HttpHeaderNames.CONTENT_LENGTH).remove(HttpHeaderNames.TRANSFER_ENCODING);
    if (bodyLength > 0) {
      headers.setInt("Content-Length", bodyLength);
    }
    return new DefaultHttpRequest(
        HttpVersion.HTTP_1_1,
        HttpMethod.valueOf(method.toUpperCase(Locale.ROOT)),
        asSent(target),
        headers,
        false);
  }

  private static String asSent(String text) {
    return new String(text.getBytes(UTF_8), ISO_8859_1);
  }

  private static Peer peerOf(Fields fields, TrustedProxies proxies) {
    String client = requireNonNullElse(fields.text("client"), "127.0.0.1").strip();
    InetAddress address = NetUtil.createInetAddressFromIpAddressString(client);
    if (address == null) {
      throw Check.refusal("client", client, "an IP address");
    }
    return proxies.peer(address, false);
  }

  private static ObjectNode describe(
      ObjectNode json, Edition edition, RouteExplainer.Match match, byte[] body) {
    Route route = match.route();
    json.put("route", route.getId()).put("filtersNotRun", match.filtersNotRun());
    Destination destination;
    try {
      destination = Destination.of(edition.upstreams(), route);
    } catch (IllegalArgumentException cameWithARefresh) {
      return refused(json, Failure.UNKNOWN_POOL);
    }
    if (destination == null) {
      return withoutPool(json)
          .put("reason", "no-pool")
          .put("detail", "The route's uri is not ring://, so no pool takes part.");
    }
    return describe(json, Explanation.ofRequest(destination.router(), match.request(), body));
  }

  private static ObjectNode describe(ObjectNode json, Explanation explanation) {
    byte[] key = explanation.key();
    json.put("pool", explanation.pool().name())
        .put("source", explanation.source())
        .put("key", key == null ? null : new String(key, UTF_8))
        .put("backend", explanation.backend() == null ? null : explanation.backend().id())
        .put("reason", Text.nameOf(explanation.reason()))
        .put("detail", explanation.detail());
    if (explanation.refusal() != null) {
      json.put("status", explanation.refusal().status());
    }
    Snapshot snapshot = explanation.pool().view().serving();
    if (key != null && !snapshot.active().isEmpty()) {
      json.set("owner", PlacementCalls.ownerOf(key, snapshot));
    }
    Assignment assignment = key == null ? null : explanation.pool().assignments().of(key);
    if (assignment != null) {
      json.set("assignment", AssignmentCalls.describe(assignment, snapshot));
    }
    return json;
  }

  private static ObjectNode refused(ObjectNode json, Failure failure) {
    return withoutPool(json)
        .put("reason", "refused")
        .put("detail", failure.detail())
        .put("status", failure.status());
  }

  private static ObjectNode withoutPool(ObjectNode json) {
    return json.putNull("pool").putNull("source").putNull("key").putNull("backend");
  }
}
