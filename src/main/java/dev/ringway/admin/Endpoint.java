package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.config.Check;
import dev.ringway.http.Targets;
import dev.ringway.text.Text;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import reactor.core.publisher.Mono;

/**
 * One call of the admin API. Paths are matched here, not by Spring's patterns, which would cut an
 * id at a semicolon.
 *
 * @param path with variables in braces
 */
record Endpoint(String method, String path, Function<AdminCall, Mono<Reply>> handler) {

  static final String RELOAD = "/admin/reload";

  record Match(Endpoint endpoint, Map<String, String> variables) {}

  boolean takesBody(HttpHeaders sent) {
    boolean omitted =
        path.endsWith("/rebalance")
            && sent.getContentLength() <= 0
            && sent.getFirst(HttpHeaders.CONTENT_TYPE) == null
            && sent.getFirst(HttpHeaders.TRANSFER_ENCODING) == null;
    return !omitted && !method.equals("GET") && !method.equals("DELETE") && !path.equals(RELOAD);
  }

  /** Finds the endpoint, or throws the 404 or 405. */
  static Match find(List<Endpoint> endpoints, String method, String rawPath) {
    Set<String> allowed = new TreeSet<>();
    for (Endpoint endpoint : endpoints) {
      Map<String, String> variables = variablesIn(endpoint.path, rawPath);
      if (variables != null) {
        if (endpoint.method.equals(method.equals("HEAD") ? "GET" : method)) {
          return new Match(endpoint, variables);
        }
        allowed.add(endpoint.method);
      }
    }
    if (allowed.isEmpty()) {
      throw new Problem(
          HttpStatus.NOT_FOUND,
          "There is nothing at " + Text.excerpt(rawPath) + "; /admin/openapi.json lists the calls");
    }
    String methods = String.join(", ", allowed);
    throw new Problem(
        HttpStatus.METHOD_NOT_ALLOWED,
        Check.complaint("The method", method, methods),
        Map.of("Allow", methods));
  }

  static @Nullable Map<String, String> variablesIn(String path, String rawPath) {
    String[] expected = path.split("/", -1);
    String[] actual = rawPath.replaceFirst("/$", "").split("/", -1);
    if (expected.length != actual.length) {
      return null;
    }
    Map<String, String> variables = new HashMap<>();
    for (int i = 0; i < expected.length; i++) {
      if (expected[i].startsWith("{")) {
        variables.put(
            expected[i].substring(1, expected[i].length() - 1),
            new String(Targets.decode(actual[i]), UTF_8).strip());
      } else if (!expected[i].equals(actual[i])) {
        return null;
      }
    }
    return variables;
  }
}
