package dev.ringway.library;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Message;
import dev.ringway.testing.Programs;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.File;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The example application, beside a copy from which Ringway's jar has been taken. */
class ExampleIT {
  private static final TestBackend CATALOG = new TestBackend("catalog");
  private static final List<TestBackend> CARTS =
      List.of(new TestBackend("a"), new TestBackend("b"));
  private static final String LIBRARIES = "BOOT-INF/lib";

  @TempDir static Path folder;
  private static JarGateway with;
  private static JarGateway without;

  @BeforeAll
  static void start() throws IOException {
    Path stripped = Files.copy(Example.JAR, folder.resolve("without.jar"));
    try (FileSystem jar = FileSystems.newFileSystem(stripped)) {
      Files.delete(library(jar, "ringway-"));
    }
    String instances = "spring.cloud.discovery.client.simple.instances.";
    String[] settings = {
      "management.server.port=",
      "eureka.client.enabled=false",
      "ringway.pools.carts.affinity.idle=1m",
      instances + "catalog[0].uri=" + CATALOG.url(),
      instances + "carts[0].uri=" + CARTS.get(0).url(),
      instances + "carts[1].uri=" + CARTS.get(1).url()
    };
    Path home = Files.createDirectory(folder.resolve("home"));
    with = Example.start(Example.JAR, home, settings);
    String[] unfiltered =
        new Routes()
            .route("catalog", "lb://catalog", "Path=/catalog/**")
            .route("carts", "lb://carts", "Path=/carts/**")
            .and(settings);
    without = Example.start(stripped, home, unfiltered);
  }

  @AfterAll
  static void stop() {
    with.process().destroy();
    with.awaitExit();
    with.close();
    without.close();
    CATALOG.close();
    CARTS.forEach(TestBackend::close);
    assertThat(folder.resolve("home")).isEmptyDirectory();
    assertThat(with.log()).doesNotContain("NoClassDefFoundError");
  }

  private static Path library(FileSystem jar, String prefix) throws IOException {
    try (Stream<Path> files = Files.list(jar.getPath(LIBRARIES))) {
      return files
          .filter(file -> file.getFileName().toString().startsWith(prefix))
          .findFirst()
          .orElseThrow();
    }
  }

  /** All that the client and the catalog see, but for times, ids and the port. */
  private static String transcript(
      Gateway example, String method, String target, String... headers) {
    int earlier = CATALOG.seen().size();
    Message response = Wire.call(example.port(), method, target, headers);
    return (response + " " + CATALOG.seen().stream().skip(earlier).toList())
        .replaceAll("\"(timestamp|requestId)\":\"[^\"]*\"|(?i)content-length: [0-9]+", "")
        .replace("" + example.port(), "PORT");
  }

  @ParameterizedTest
  @CsvSource({
    "GET, /account, 200", "POST, /account, 405", "GET, /carts/headers, 200",
        "GET, /catalog/x?q=%20, 200", "GET, /catalog/a/../b, 400",
    "GET, /catalog/{x}, 400", "GET, /nothing, 404", "GET, /, 404", "GET, /admin/pools, 404",
        "GET, /actuator, 200",
    "GET, /actuator/health, 200", "GET, /actuator/env, 404"
  })
  void itsOwnEndpointsAndRoutesAnswerTheSame(String method, String target, int status) {
    String[] signedIn = {
      "Authorization: " + Example.credentialsOf("staff"),
      "X-Forwarded-For: 10.0.0.1",
      "X-Ringway-Backend: x",
      "Connection: close"
    };
    assertThat(transcript(with, method, target, signedIn))
        .isEqualTo(transcript(without, method, target, signedIn))
        .contains(" " + status + " ");
    assertThat(transcript(with, method, target)).isEqualTo(transcript(without, method, target));
  }

  @Test
  void itsServerKeepsItsLimits() {
    String large = "X-Large: " + "x".repeat(10_000);
    assertThat(transcript(with, "GET", "/account", large))
        .isEqualTo(transcript(without, "GET", "/account", large))
        .contains(" 431 ");
  }

  @ParameterizedTest
  @CsvSource({
    "/carts/1, , 401", "/carts/1, nobody, 401", "/catalog/1, , 401", "/account, , 401",
        "/actuator/prometheus, , 401",
    "/carts/all, user-1, 403", "/carts/%61ll, user-1, 403", "/carts/1/../all, user-1, 400",
        "/carts//all, user-1, 400", "/carts/all;x, user-1, 400"
  })
  void itsSecurityHoldsOnEveryRoute(String target, String user, int status) {
    long seen = requestsToBackends();
    String credentials =
        user == null ? "X-User: staff" : "Authorization: " + Example.credentialsOf(user);
    assertThat(Wire.call(with.port(), "GET", target, credentials).status()).isEqualTo(status);
    assertThat(
            Wire.call(
                    with.port(),
                    "GET",
                    target,
                    credentials,
                    "Connection: Upgrade",
                    "Upgrade: websocket")
                .status())
        .isEqualTo(status);
    assertThat(requestsToBackends()).isEqualTo(seen);
  }

  private static long requestsToBackends() {
    return CATALOG.seen().size() + CARTS.stream().mapToLong(backend -> backend.seen().size()).sum();
  }

  @Test
  void eachUserReachesTheBackendThatPlacementAloneWorksOut() throws IOException {
    List<String> command =
        Programs.java("-cp", libraryAlone(), "src/test/java/dev/ringway/library/OwnKeys.java");
    CARTS.forEach(backend -> command.add("127.0.0.1:" + backend.port()));
    List<String> users = IntStream.rangeClosed(1, 6).mapToObj(i -> "user-" + i).toList();
    List<String> owners =
        Programs.run(String.join("\n", users), command.toArray(String[]::new))
            .output()
            .lines()
            .toList();
    assertThat(owners).hasSameSizeAs(users);
    for (int i = 0; i < users.size(); i++) {
      TestBackend served =
          CARTS.get(Example.get(with, "/carts/" + i, users.get(i)).body().charAt(0) - 'a');
      assertThat("127.0.0.1:" + served.port()).isEqualTo(owners.get(i));
      assertThat(served.last().header("X-User")).isEqualTo(users.get(i));
    }
    assertThat(Example.get(with, "/actuator/prometheus", "staff").body())
        .containsPattern("ringway_backend_requests_total.*pool=\"carts\",status=\"2xx\"} [1-9]");
  }

  private static String libraryAlone() throws IOException {
    try (FileSystem jar = FileSystems.newFileSystem(Example.JAR)) {
      return Files.copy(library(jar, "ringway-"), folder.resolve("ringway.jar"))
          + File.pathSeparator
          + Files.copy(library(jar, "hash4j-"), folder.resolve("hash4j.jar"));
    }
  }

  @Test
  void noExtraComesWithTheDependency() throws IOException {
    try (FileSystem jar = FileSystems.newFileSystem(Example.JAR);
        Stream<Path> files = Files.list(jar.getPath(LIBRARIES))) {
      assertThat(files.map(Path::toString))
          .isNotEmpty()
          .noneMatch(
              name ->
                  name.matches(
                      ".*(caffeine|lettuce|kubernetes|opentelemetry|resilience4j|bucket4j|tcnative|io_uring).*"));
    }
  }
}
