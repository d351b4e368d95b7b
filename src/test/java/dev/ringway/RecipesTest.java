package dev.ringway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.Message;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.HttpProtocol;
import reactor.netty.http.server.HttpServer;

/** Sends sample requests through each file of docs/recipes.md. In them, $ stands for a number. */
class RecipesTest {
  private static final String BACKEND = "X-Ringway-Backend";

  private static DisposableServer everyBackend;

  @TempDir Path folder;
  private Gateway gateway;

  @BeforeAll
  static void startBackend() {
    everyBackend =
        HttpServer.create()
            .host("127.0.0.1")
            .port(0)
            .protocol(HttpProtocol.HTTP11, HttpProtocol.H2C)
            .handle(
                (request, response) ->
                    request
                        .receive()
                        .then()
                        .then(
                            Mono.defer(
                                () ->
                                    response
                                        .header(
                                            "Mcp-Session-Id",
                                            request
                                                .requestHeaders()
                                                .get(
                                                    "Mcp-Session-Id", UUID.randomUUID().toString()))
                                        .send())))
            .bindNow();
  }

  @AfterAll
  static void stopBackend() {
    everyBackend.disposeNow();
  }

  @AfterEach
  void stopGateway() {
    gateway.close();
  }

  private void start(String recipe) throws IOException {
    assertThat(Path.of("docs/recipes.md")).content().contains("config/" + recipe + ".yaml");
    String text =
        Files.readString(Path.of("config", recipe + ".yaml"))
            .replaceAll("127\\.0\\.0\\.1:90\\d\\d", "127.0.0.1:" + everyBackend.port());
    gateway =
        Gateway.start(
            "ringway.backend-header=true",
            "spring.config.import=file:" + Files.writeString(folder.resolve("recipe.yaml"), text));
  }

  private Message send(String target, String body, String... headers) throws IOException {
    List<String> all = new ArrayList<>(List.of(headers));
    all.add("Content-Length: " + body.length());
    try (Wire client = Wire.connect(gateway.port())) {
      return client
          .request(body.isEmpty() ? "GET" : "POST", target, all.toArray(String[]::new))
          .send(body)
          .response();
    }
  }

  private void assertRoutedBy(String pool, String key, String target, String header, String body)
      throws IOException {
    Set<String> reached = new HashSet<>();
    for (int i = 0; i < 16; i++) {
      String n = Integer.toString(i);
      Message response =
          send(
              target.replace("$", n),
              body.replace("$", n).replace('\'', '"'),
              header.isEmpty() ? "X: x" : header.replace("$", n));
      assertThat(response.header(BACKEND))
          .as(target)
          .isEqualTo(gateway.candidates(pool, key.replace("$", n)).get(0));
      reached.add(response.header(BACKEND));
    }
    assertThat(reached).hasSizeGreaterThan(1);
  }

  @Test
  void jwtUser() throws IOException {
    start("jwt-user");
    for (int i = 0; i < 16; i++) {
      String claims =
          Base64.getUrlEncoder()
              .withoutPadding()
              .encodeToString(("{\"sub\":\"u" + i + "\"}").getBytes(UTF_8));
      assertThat(send("/", "", "Authorization: Bearer e30." + claims + ".x").header(BACKEND))
          .isEqualTo(gateway.candidates("users", "u" + i).get(0));
    }
    assertThat(send("/login", "").status()).isEqualTo(200);
  }

  @Test
  void synapse() throws IOException {
    start("synapse");
    String sync = "/_matrix/client/v3/sync";
    assertRoutedBy(
        "sync", "dXNlcg$", sync + "?since=s1", "Authorization: Bearer syt_dXNlcg$_abc_0", "");
    assertRoutedBy("sync", "dXNlcg$", sync + "?since=s1&access_token=syt_dXNlcg$_abc_0", "", "");
    assertRoutedBy("initial-sync", "Bearer old$", sync, "Authorization: Bearer old$", "");
    assertRoutedBy(
        "rooms",
        "!r$:hs.test",
        "/_matrix/client/v3/rooms/%21r$%3Ahs.test/send/m.room.message/1",
        "",
        "{}");
    assertThat(send("/_matrix/client/v3/login", "{}").header(BACKEND)).isEqualTo("main");
    assertThat(send("/_synapse/admin/v1/users", "").status()).isEqualTo(404);
  }

  @Test
  void collaborativeEditing() throws IOException {
    start("collaborative-editing");
    assertRoutedBy("editors", "doc$", "/doc/c/?shardkey=doc$", "", "");
    assertRoutedBy(
        "editors",
        "https://files.test/$",
        "/browser/cool.html?WOPISrc=https%3A%2F%2Ffiles.test%2F$",
        "",
        "");
    assertRoutedBy(
        "editors",
        "https://files.test/$",
        "/cool/https%3A%2F%2Ffiles.test%2F$/ws?WOPISrc=https://files.test/$",
        "",
        "");
  }

  @Test
  void socketIo() throws IOException {
    start("socket-io");
    Message first = send("/socket.io/?EIO=4&transport=polling", "");
    gateway.admin(
        "PUT",
        "/admin/pools/sockets/backends/big",
        "{'url':'127.0.0.1:%d','weight':10000}".formatted(everyBackend.port()));

    assertThat(
            send(
                    "/socket.io/?sid=1",
                    "40",
                    "Cookie: " + first.header("Set-Cookie").split(";", 2)[0])
                .header(BACKEND))
        .isEqualTo(first.header(BACKEND));
  }

  @Test
  void cacheTier() throws IOException {
    start("cache-tier");
    assertRoutedBy("caches", "app.test/a.png?v=$", "/a.png?v=$", "", "");
  }

  @Test
  void modelServers() throws IOException {
    start("model-servers");
    String prompt = "x".repeat(97);
    assertRoutedBy("models", "s$", "/v1/completions", "X-Session-Id: s$", "{'prompt':'p'}");
    assertRoutedBy("models", "s$", "/v1/completions", "", "{'prompt':'p','session_id':'s$'}");
    assertRoutedBy(
        "models",
        "$" + prompt,
        "/v1/chat/completions",
        "",
        "{'messages':[{'content':'$" + prompt + "'}]}");
    for (int i = 0; i < 16; i++) {
      Message opened = send("/mcp", "{}");
      assertThat(
              send("/mcp", "{}", "Mcp-Session-Id: " + opened.header("Mcp-Session-Id"))
                  .header(BACKEND))
          .isEqualTo(opened.header(BACKEND));
    }
  }

  @Test
  void grpcShards() throws IOException {
    start("grpc-shards");
    assertRoutedBy(
        "shards", "project/doc$", "/pkg.Service/Call", "x-shard-key: project/doc$", "message");
    assertThat(send("/pkg.Service/Call", "message").status()).isEqualTo(400);
  }

  private List<Integer> usersOfTheCanary() {
    return IntStream.range(0, 300)
        .filter(i -> gateway.get("/", "u" + i).header(BACKEND).equals("canary"))
        .boxed()
        .toList();
  }

  @Test
  void canary() throws IOException {
    start("canary");
    List<Integer> few = usersOfTheCanary();
    gateway.admin("PATCH", "/admin/pools/app/backends/canary", "{'weight':30}");

    assertThat(few).hasSizeBetween(5, 30);
    assertThat(usersOfTheCanary()).containsAll(few).hasSizeBetween(50, 95);
    assertThat(send("/", "").header("Set-Cookie"))
        .startsWith("visitor=")
        .contains("Max-Age=2592000");
  }

  @Test
  void fromIngressNginx() throws IOException {
    start("from-ingress-nginx");
    assertRoutedBy("rooms", "a%2F$", "/ws?room=a%2F$", "", "");
  }

  @Test
  void fromHaproxy() throws IOException {
    start("from-haproxy");
    assertRoutedBy("documents", "a%2F$", "/?doc=a%2F$", "", "");
    gateway.admin("PUT", "/admin/pools/documents/backends", "{'backends':[]}");
    assertThat(send("/?doc=1", "").header(BACKEND)).isEqualTo("spare");
  }
}
