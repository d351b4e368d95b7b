package example;

import java.util.List;
import java.util.stream.Stream;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.webtestclient.autoconfigure.AutoConfigureWebTestClient;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;
import org.springframework.test.context.TestPropertySource;
import org.springframework.test.web.reactive.server.WebTestClient;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;

/** Stands in for Eureka with two cart servers. Each answers with its address, then the body. */
@AutoConfigureWebTestClient(timeout = "60s")
@TestPropertySource(
    properties = {
      "example.password=p",
      "eureka.client.enabled=false",
      "management.server.address=127.0.0.1",
      "management.server.port=0"
    })
abstract class WithCartServers {
  private static final List<DisposableServer> SERVERS =
      Stream.generate(WithCartServers::start).limit(2).toList();

  @Autowired private WebTestClient client;

  private static DisposableServer start() {
    return HttpServer.create()
        .host("127.0.0.1")
        .handle(
            (request, response) ->
                response.sendString(
                    Mono.just("127.0.0.1:" + request.hostAddress().getPort())
                        .concatWith(request.receive().asString())))
        .bindNow();
  }

  @DynamicPropertySource
  static void register(DynamicPropertyRegistry settings) {
    for (int i = 0; i < SERVERS.size(); i++) {
      int port = SERVERS.get(i).port();
      settings.add(
          "spring.cloud.discovery.client.simple.instances.carts[" + i + "].uri",
          () -> "http://127.0.0.1:" + port);
    }
  }

  String get(String user, String path) {
    return answerTo(client.get().uri(path), user);
  }

  String post(String user, String path, String body) {
    return answerTo(client.post().uri(path).bodyValue(body), user);
  }

  private static String answerTo(WebTestClient.RequestHeadersSpec<?> request, String user) {
    return request
        .headers(headers -> headers.setBasicAuth(user, "p"))
        .exchange()
        .expectStatus()
        .isOk()
        .expectBody(String.class)
        .returnResult()
        .getResponseBody();
  }
}
