package dev.ringway.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.Ringway;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** A running Ringway on loopback, as its clients and its operator see it. */
public abstract class Gateway implements AutoCloseable {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  private final int port;
  private final int adminPort;

  /** What the admin port answered. */
  public record Answer(int status, HttpHeaders headers, String text) {
    public JsonNode json() {
      return JsonMapper.shared().readTree(text);
    }

    public String header(String name) {
      return headers.firstValue(name).orElse(null);
    }

    /** The detail of a problem document. */
    public String detail() {
      return json().path("detail").asString();
    }
  }

  Gateway(int port, int adminPort) {
    this.port = port;
    this.adminPort = adminPort;
  }

  /** Starts one in this JVM, on the memory store unless told otherwise. Settings are name=value. */
  public static InProcess start(String... settings) {
    return start(List.of(), settings);
  }

  /** Starts one in this JVM with more beans. */
  public static InProcess start(List<Class<?>> configurations, String... settings) {
    int port = Ports.free();
    int adminPort = Ports.free();
    ConfigurableApplicationContext context =
        new SpringApplicationBuilder(Ringway.class)
            .sources(configurations.toArray(Class<?>[]::new))
            .properties(
                "ringway.store.type=memory",
                "ringway.timeouts.shutdown=100ms",
                "spring.reactor.netty.shutdown-quiet-period=0")
            .registerShutdownHook(false)
            .run(arguments(port, adminPort, settings).toArray(String[]::new));
    return new InProcess(context, port, adminPort);
  }

  /** Starts an application that only depends on Ringway. Its management port is on loopback. */
  public static InProcess startApplication(List<Class<?>> configurations, String... settings) {
    int port = Ports.free();
    int adminPort = Ports.free();
    ConfigurableApplicationContext context =
        PlainApplication.builder()
            .sources(configurations.toArray(Class<?>[]::new))
            .run(arguments(port, adminPort, settings).toArray(String[]::new));
    return new InProcess(context, port, adminPort);
  }

  static List<String> arguments(int port, int adminPort, String... settings) {
    Map<String, String> byName = new LinkedHashMap<>();
    Stream.concat(
            Stream.of(
                "server.address=127.0.0.1",
                "server.port=" + port,
                "management.server.port=" + adminPort),
            Stream.of(settings))
        .forEach(setting -> byName.put(setting.split("=", 2)[0], "--" + setting));
    return List.copyOf(byName.values());
  }

  public int port() {
    return port;
  }

  public int adminPort() {
    return adminPort;
  }

  /** Sends a GET with this X-User-Id to the traffic port, on a connection of its own. */
  public Message get(String target, String user) {
    return Wire.call(port, "GET", target, "X-User-Id: " + user);
  }

  public Answer admin(String method, String path) {
    return admin(method, path, null);
  }

  /** Calls the admin port. Single quotes in {@code json} stand for double ones. */
  public Answer admin(String method, String path, String json, String... headerPairs) {
    return adminBytes(
        method, path, json == null ? null : json.replace('\'', '"').getBytes(UTF_8), headerPairs);
  }

  public Answer adminBytes(String method, String path, byte[] body, String... headerPairs) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + adminPort + path))
            .timeout(Duration.ofSeconds(60))
            .method(
                method,
                body == null
                    ? HttpRequest.BodyPublishers.noBody()
                    : HttpRequest.BodyPublishers.ofByteArray(body));
    if (body != null) {
      request.header("Content-Type", "application/json");
    }
    for (int i = 0; i < headerPairs.length; i += 2) {
      request.setHeader(headerPairs[i], headerPairs[i + 1]);
    }
    try {
      HttpResponse<String> response =
          HTTP.send(request.build(), HttpResponse.BodyHandlers.ofString());
      return new Answer(response.statusCode(), response.headers(), response.body());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  /** Makes these the pool's backends, each under its name. */
  public void use(String pool, TestBackend... backends) {
    String list =
        Stream.of(backends)
            .map(backend -> "{'id':'" + backend.name() + "','url':'" + backend.url() + "'}")
            .collect(Collectors.joining(","));
    Answer answer =
        admin("PUT", "/admin/pools/" + pool + "/backends", "{'backends':[" + list + "]}");
    assertThat(answer.status()).as(answer.text()).isEqualTo(200);
  }

  /** The owner of a key, then its fallbacks. */
  public List<String> candidates(String pool, String key) {
    JsonNode owner =
        admin("GET", "/admin/pools/" + pool + "/owner?key=" + URLEncoder.encode(key, UTF_8)).json();
    return Stream.concat(Stream.of(owner.get("backend")), owner.get("fallbacks").valueStream())
        .map(JsonNode::asString)
        .toList();
  }

  /** Some key that this backend owns. */
  public String keyOwnedBy(String pool, String backend) {
    return IntStream.range(0, 1000)
        .mapToObj(i -> "user-" + i)
        .filter(key -> candidates(pool, key).get(0).equals(backend))
        .findFirst()
        .orElseThrow();
  }

  /** The sum of a metric's series that have all these labels, each given as name=value. */
  public double metric(String name, String... labels) {
    return admin("GET", "/actuator/prometheus")
        .text()
        .lines()
        .filter(line -> line.startsWith(name + "{") || line.startsWith(name + " "))
        .filter(
            line ->
                Stream.of(labels)
                    .allMatch(label -> line.contains(label.replaceFirst("=", "=\"") + "\"")))
        .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' ') + 1)))
        .reduce(Double::sum)
        .orElseThrow(() -> new AssertionError("No series " + name + Arrays.toString(labels)));
  }

  public boolean isReady() {
    return Ports.isOpen(adminPort) && admin("GET", "/actuator/health/readiness").status() == 200;
  }

  @Override
  public abstract void close();

  /** A gateway in the test's own JVM. */
  public static final class InProcess extends Gateway {
    private final ConfigurableApplicationContext context;

    private InProcess(ConfigurableApplicationContext context, int port, int adminPort) {
      super(port, adminPort);
      this.context = context;
    }

    public ConfigurableApplicationContext context() {
      return context;
    }

    @Override
    public void close() {
      context.close();
    }
  }
}
