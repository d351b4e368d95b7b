package dev.ringway.wire;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Sends the same generated requests down both lanes, and compares what each end sees. */
@ExtendWith(LeakCheck.class)
class DifferentialTest {
  private static final List<String> METHODS =
      List.of("GET", "GET", "GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS", "PURGE", "get");
  private static final List<String> SEGMENTS =
      List.of(
          "users", "users", "files", "Users", "alice", "bob", "", ".", "..", "%75sers", "a%2Fb",
          "a;v=1", "{x}", "100%", "\u00e9", "x.css");
  private static final List<String> QUERIES =
      List.of("", "", "?", "?user=a%20b", "?a=1&user=b+c", "?f[x]=%27|");
  private static final List<String> HOSTS =
      List.of(
          "app.test",
          "app.test",
          "t1.tenants.test",
          "T1.TENANTS.TEST",
          "t2.tenants.test:80",
          "[::1]");
  private static final List<String> HEADERS =
      List.of(
          "X-User-Id: u1",
          "x-user-id: \u00c3\u00a9",
          "X-User-Id: ",
          "Cookie: s=1; user=\"c\"",
          "Connection: X-User-Id",
          "Connection: keep-alive",
          "TE: trailers",
          "X-Forwarded-For: 127.8.8.8",
          "X-Ringway-Backend: x",
          "Accept: a",
          "accept: b",
          "Origin: http://o.test",
          "Access-Control-Request-Method: PUT",
          "Content-Type: ;",
          "Upgrade: x");
  private static final List<String> ANSWERS =
      List.of(
          "200 OK\r\nContent-Length: 2\r\n\r\n|ok",
          "404 Gone Fishing\r\nSet-Cookie: a\r\nset-cookie: b\r\nContent-Length: 0\r\n\r\n|",
          "204 X\r\n\r\n|",
          "304 X\r\nContent-Length: 7\r\n\r\n|",
          "200 OK\r\nTransfer-Encoding: chunked\r\n\r\n|1\r\na\r\n0\r\nX-Sum: 1\r\n\r\n",
          "103 X\r\nLink: <a>\r\n\r\nHTTP/1.1 500 X\r\nConnection: X-Hop\r\nX-Hop: 1\r\nContent-Length: 70000\r\n\r\n|"
              + "x".repeat(70_000));

  private final Random random = new Random(20_261);
  private final AtomicReference<String> answer = new AtomicReference<>();
  private final AtomicReference<String> received = new AtomicReference<>();

  private static Gateway start(String directLane) {
    return Gateway.start(
        new Routes()
            .route("filtered", "ring://plain", "Path=/files/*.css")
            .filter("AddResponseHeader=X-Route,filtered")
            .route("writes", "ring://named", "Path=/users/{name}/**", "Method=POST,PUT")
            .route("tenants", "ring://named", "Host={name}.tenants.test")
            .route("users", "ring://plain", "Path=/users/**,/files/**,/")
            .route("options", "ring://named", "Method=OPTIONS")
            .and(
                "ringway.direct-lane=" + directLane,
                "ringway.backend-header=true",
                "ringway.pools.plain.key=header:X-User-Id,cookie:user,query:user,segment:2,uri",
                "ringway.pools.named.key=variable:name,path"));
  }

  @Test
  void bothLanesDoTheSame() throws IOException {
    try (Gateway direct = start("auto");
        Gateway gateway = start("off");
        TestBackend backend = new TestBackend("any").otherwise(this::serve)) {
      for (String pool : List.of("plain", "named")) {
        for (String id : List.of("1", "2", "3", "4", "5")) {
          Stream.of(direct, gateway)
              .forEach(
                  each ->
                      each.admin(
                          "PUT",
                          "/admin/pools/" + pool + "/backends/" + pool + id,
                          "{'url':'" + backend.url() + "'}"));
        }
      }
      assertThat(direct.admin("GET", "/admin/routes").json().findValuesAsString("lane"))
          .containsExactly("gateway", "direct", "direct", "direct", "direct");
      int proxied = 0;
      try (Wire first = Wire.connect(direct.port());
          Wire second = Wire.connect(gateway.port())) {
        for (int i = 0; i < 1500; i++) {
          String method = any(METHODS);
          String request = request(method);
          answer.set(any(ANSWERS));
          assertThat(outcome(first, method, request))
              .as(request)
              .isEqualTo(outcome(second, method, request));
          proxied += received.get() == null ? 0 : 1;
        }
      }
      assertThat(proxied).isGreaterThan(750);
    }
  }

  private String request(String method) {
    boolean hasBody = method.startsWith("P");
    // A refusal before the end of a body closes the connection, so bodies go only where routes are.
    String path =
        (hasBody ? "/users" : "")
            + Stream.generate(() -> "/" + any(SEGMENTS))
                .filter(segment -> !hasBody || !segment.matches("/\\.*"))
                .limit(1 + random.nextInt(3))
                .collect(Collectors.joining());
    String headers =
        Stream.generate(() -> any(HEADERS) + "\r\n")
            .limit(random.nextInt(5))
            .collect(Collectors.joining());
    String body =
        !hasBody
            ? "\r\n"
            : any(
                List.of(
                    "\r\n",
                    "Content-Length: 0\r\n\r\n",
                    "Content-Length: 3\r\n\r\nabc",
                    "Transfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\nX-T: 1\r\n\r\n"));
    return method
        + " "
        + path
        + any(QUERIES)
        + " HTTP/1.1\r\nHost: "
        + any(HOSTS)
        + "\r\n"
        + headers
        + body;
  }

  private void serve(Wire wire, Message head) throws IOException {
    received.set(describe(wire.withBody(head)));
    String[] parts = answer.get().split("\\|", 2);
    wire.send("HTTP/1.1 " + parts[0] + (head.method().equals("HEAD") ? "" : parts[1]));
  }

  private List<String> outcome(Wire client, String method, String request) throws IOException {
    received.set(null);
    String response = describe(client.send(request).response(method));
    return List.of(response, String.valueOf(received.get()));
  }

  /** Names in any case, and different names in any order, mean the same. */
  private static String describe(Message message) {
    Map<String, List<String>> headers = new TreeMap<>();
    message.headers().stream()
        .map(header -> header.split(":", 2)[0].toLowerCase(Locale.ROOT))
        .forEach(name -> headers.put(name, message.all(name)));
    return message.line() + headers + message.body().hashCode() + message.trailers();
  }

  private <T> T any(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
