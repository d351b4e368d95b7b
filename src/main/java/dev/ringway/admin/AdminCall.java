package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.ringway.http.Targets;
import dev.ringway.text.Text;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.http.server.reactive.ServerHttpRequest;

/** What a caller sent. */
final class AdminCall {
  private static final Pattern REVISION = Pattern.compile("(?:W/)?\"?([0-9]{1,18})\"?");

  private final ServerHttpRequest request;
  private final Map<String, String> variables;
  private final byte[] body;

  AdminCall(ServerHttpRequest request, Map<String, String> variables, byte[] body) {
    this.request = request;
    this.variables = variables;
    this.body = body;
  }

  String pool() {
    return requireNonNull(variables.get("pool"));
  }

  String id() {
    return requireNonNull(variables.get("id"));
  }

  Fields body(List<String> known) {
    return Fields.parse(body, known);
  }

  Fields optionalBody(List<String> known) {
    return Fields.parse(
        Text.clean(new String(body, UTF_8)).isEmpty() ? "{}".getBytes(UTF_8) : body, known);
  }

  /** A query parameter as forms encode it, so a plus sign is a space. */
  byte @Nullable [] parameter(String name) {
    String query = requireNonNullElse(request.getURI().getRawQuery(), "");
    return Targets.parameter("?" + query.replace('+', ' '), name.getBytes(UTF_8));
  }

  String parameter(String name, String otherwise) {
    byte[] value = parameter(name);
    return value == null ? otherwise : new String(value, UTF_8).strip();
  }

  String caller() {
    InetSocketAddress address = request.getRemoteAddress();
    return address == null ? "unknown" : NetUtil.toAddressString(address.getAddress());
  }

  /** Whether the connection comes from this address. A name is never looked up. */
  boolean isFrom(String host) {
    InetSocketAddress address = request.getRemoteAddress();
    return address != null
        && address.getAddress() != null
        && address.getAddress().equals(NetUtil.createInetAddressFromIpAddressString(host));
  }

  /** The revisions that If-Match allows. */
  LongPredicate precondition() {
    List<String> lines = request.getHeaders().getOrEmpty("If-Match");
    if (lines.isEmpty() || lines.contains("*")) {
      return revision -> true;
    }
    Set<Long> revisions =
        Arrays.stream(String.join(",", lines).split(",", -1))
            .map(tag -> REVISION.matcher(tag.strip()))
            .filter(Matcher::matches)
            .map(tag -> Long.parseLong(tag.group(1)))
            .collect(Collectors.toSet());
    return revisions::contains;
  }
}
