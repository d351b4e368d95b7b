package dev.ringway.reload;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Member;
import dev.ringway.placement.Placement;
import dev.ringway.placement.Scheme;
import dev.ringway.placement.Slots;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Random settings, good and faulty, under traffic and with streams open. */
class RandomReloadsTest {
  private static final int RELOADS = 40;
  private static final List<String> PATHS = List.of("/x", "/y", "/z");
  private static final List<String> KEYS = List.of("k0", "k1", "k2", "k3", "k4", "k5");
  private static final List<String> FAULTS =
      List.of(
          "ringway.pools.bad.algorithm: wheel",
          "ringway.pools.bad.fallback-pool: nowhere",
          "ringway.pools.bad.ssl-bundle: none",
          "ringway.limits.streams: 999",
          "ringway.trusted-proxies.x: [",
          "spring.cloud.gateway.server.webflux.default-filters: [NoSuchFilter=1]");

  private final Random random = new Random(24);
  private final List<TestBackend> backends =
      Stream.of("a", "b", "c", "d").map(RandomReloadsTest::backend).toList();

  /** The settings from the last that is known to be in force to the last that was offered. */
  private final List<Model> offered = new CopyOnWriteArrayList<>();

  private volatile int inForce;

  private record PoolModel(
      Algorithm algorithm, List<TestBackend> members, boolean byOtherHeader, String more) {
    String ownerOf(String key) {
      Placement placement =
          Scheme.of(algorithm)
              .place(
                  members.stream()
                      .map(member -> new Member(member.name(), 1, Slots.NONE))
                      .toList());
      return placement
          .members()
          .get(
              placement.owner(
                  placement.hash((byOtherHeader ? "other-" + key : key).getBytes(UTF_8))))
          .id();
    }
  }

  private record RouteModel(String pool, boolean marks, boolean weighted) {}

  private record Model(
      int number,
      Map<String, PoolModel> pools,
      Map<String, RouteModel> routes,
      boolean trusts,
      Map<String, String> answers) {
    /** What a gateway that was started on these settings would do, by the placements alone. */
    String answerTo(String path, String key) {
      RouteModel route = routes.get(path);
      return answers.computeIfAbsent(
          path + key,
          absent ->
              pools.get(route.pool()).ownerOf(key)
                  + " "
                  + (route.marks() ? number : null)
                  + " "
                  + trusts);
    }

    String text() {
      StringBuilder text =
          new StringBuilder("ringway.trusted-proxies: [" + (trusts ? "127.0.0.1" : "") + "]\n");
      pools.forEach(
          (name, pool) ->
              text.append(
                  "ringway.pools.%s: {algorithm: %s, key: 'header:%s', backends: %s, %s}\n"
                      .formatted(
                          name,
                          pool.algorithm(),
                          pool.byOtherHeader() ? "Other" : "User",
                          Reloadable.listOf(pool.members().toArray(TestBackend[]::new)),
                          pool.more())));
      text.append("spring.cloud.gateway.server.webflux.routes:\n");
      routes.forEach(
          (path, route) -> {
            String line =
                "- {uri: 'ring://%s', predicates: ['Path=%s/**'%s], filters: [%s]}\n"
                    .formatted(
                        route.pool(),
                        path,
                        route.weighted() ? ", 'Weight=" + path + ",1'" : "",
                        route.marks() ? "'AddRequestHeader=Edition," + number + "'" : "");
            text.append(line.repeat(route.weighted() ? 2 : 1));
          });
      return text.toString();
    }
  }

  private static TestBackend backend(String name) {
    return new TestBackend(name)
        .otherwise(
            (wire, head) -> {
              if (head.header("Upgrade") != null) {
                wire.sendHead("HTTP/1.1 101 X", "Upgrade: websocket", "Connection: Upgrade")
                    .in()
                    .transferTo(wire.out());
              } else {
                wire.withBody(head);
                wire.reply(
                    200,
                    name
                        + " "
                        + head.header("Edition")
                        + " "
                        + head.header("X-Forwarded-For").startsWith("192.0.2.1"));
              }
            });
  }

  @AfterEach
  void closeBackends() {
    backends.forEach(TestBackend::close);
  }

  private <T> T anyOf(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private Model draw(int number, boolean mayWeigh) {
    Map<String, PoolModel> pools = new TreeMap<>();
    for (int i = random.nextInt(3); i >= 0; i--) {
      List<TestBackend> members = new ArrayList<>(backends);
      Collections.shuffle(members, random);
      pools.put(
          "p" + random.nextInt(4),
          new PoolModel(
              anyOf(
                  List.of(
                      Algorithm.RING, Algorithm.KETAMA, Algorithm.MODULO, Algorithm.RENDEZVOUS)),
              members.subList(0, 1 + random.nextInt(members.size())),
              random.nextBoolean(),
              anyOf(
                  List.of(
                      "",
                      "failover: none",
                      "failover: none, health: {type: tcp, timeout: 20s}",
                      "previous-owner-window: 1m"))));
    }
    Map<String, RouteModel> routes = new TreeMap<>();
    PATHS.forEach(
        path ->
            routes.put(
                path,
                new RouteModel(
                    anyOf(List.copyOf(pools.keySet())),
                    random.nextBoolean(),
                    mayWeigh && random.nextInt(4) == 0)));
    return new Model(number, pools, routes, random.nextBoolean(), new ConcurrentHashMap<>());
  }

  private static String ask(Wire client, String path, String key) throws IOException {
    return client
        .request(
            "POST",
            path + "/",
            "User: " + key,
            "Other: other-" + key,
            "X-Forwarded-For: 192.0.2.1",
            "Content-Length: 0")
        .response()
        .body();
  }

  private int sendUntil(AtomicBoolean done, int port) {
    int sent = 0;
    try (Wire client = Wire.connect(port)) {
      for (; !done.get(); sent++) {
        String path = PATHS.get(sent % PATHS.size());
        String key = KEYS.get(sent / PATHS.size() % KEYS.size());
        int first = inForce;
        String answer = ask(client, path, key);
        assertThat(offered.stream().skip(first).map(model -> model.answerTo(path, key)))
            .as("the whole of one set of settings")
            .contains(answer);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return sent;
  }

  @ParameterizedTest
  @ValueSource(strings = {"direct", "application"})
  void eachRequestGetsTheWholeOfOneSetOfSettings(String kind, @TempDir Path folder)
      throws Exception {
    boolean mayWeigh = !kind.equals("application");
    offered.add(draw(0, mayWeigh));
    List<Wire> sockets = new ArrayList<>();
    AtomicBoolean done = new AtomicBoolean();
    try (Reloadable live =
            Reloadable.start(kind, folder.resolve("live.yaml"), offered.get(0).text());
        Wire client = Wire.connect(live.gateway.port())) {
      CompletableFuture<Integer> traffic =
          CompletableFuture.supplyAsync(() -> sendUntil(done, live.gateway.port()));
      for (int number = 1; number <= (mayWeigh ? RELOADS : RELOADS / 4); number++) {
        sockets.add(
            Wire.connect(live.gateway.port())
                .request("GET", anyOf(PATHS) + "/", "Upgrade: websocket", "Connection: Upgrade"));
        assertThat(sockets.get(number - 1).response().status()).isEqualTo(101);
        Model next = draw(number, mayWeigh);
        if (random.nextInt(3) == 0) {
          assertThat(live.offer(next.text() + anyOf(FAULTS)).status()).isEqualTo(409);
        } else {
          offered.add(next);
          live.reload(next.text());
          inForce = offered.size() - 1;
        }
        for (String path : PATHS) {
          for (String key : KEYS) {
            assertThat(ask(client, path, key)).isEqualTo(offered.get(inForce).answerTo(path, key));
          }
        }
      }
      done.set(true);
      assertThat(traffic.join()).isGreaterThan(RELOADS);
      for (Wire socket : sockets) {
        assertThat(socket.send("\u0081\u0002hi").read(4)).isEqualTo("\u0081\u0002hi");
        socket.close();
      }
    } finally {
      done.set(true);
    }
  }
}
