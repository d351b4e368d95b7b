package dev.ringway.crossing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Certificates;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.awaitility.core.ConditionTimeoutException;
import tools.jackson.databind.JsonNode;

/** One variant's clients and backends, for a gateway that the caller starts between them. */
final class Crossing implements AutoCloseable {
  private static final List<String> BAD_SIGNS =
      List.of("LEAK:", "IllegalReferenceCountException", "OutOfMemoryError", "\tat ");

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final Variant variant;
  private final Journal journal;
  private final Scenarios scenarios;
  private final Sockets sockets;
  private final Backend backend;
  private final Site site;
  private final StockServers stock;
  private final String[] gatewaySettings;

  /** The stock servers keep their files beside the certificate. */
  Crossing(long seed, Variant variant, Path certificate) throws Exception {
    this.variant = variant;
    this.journal = new Journal(seed, variant);
    this.scenarios = new Scenarios(seed, variant);
    this.sockets = new Sockets(variant.tls() ? Certificates.context(certificate) : null, threads);
    this.site = new Site(journal);
    this.backend = new Backend(journal, site, threads);
    String host = variant.tls() ? "https://127.0.0.1:" : "http://127.0.0.1:";
    Map<Protocol, String> urls =
        Map.of(
            Protocol.HTTP1, host + sockets.listenHttp1(backend::serveConnection),
            Protocol.HTTP2, host + sockets.listenHttp2(backend::serveStream));
    this.stock = new StockServers(certificate.getParent(), site, urls.get(Protocol.HTTP1));
    this.gatewaySettings = GatewaySettings.of(variant, certificate, urls, stock);
  }

  static Path createCertificate(Path folder) {
    return Certificates.create(folder.resolve("crossing.p12").toAbsolutePath(), "ip:127.0.0.1");
  }

  String[] gatewaySettings(String... more) {
    return Stream.concat(Stream.of(gatewaySettings), Stream.of(more)).toArray(String[]::new);
  }

  Journal journal() {
    return journal;
  }

  void checkLanes(Gateway gateway) {
    List<JsonNode> routes = gateway.admin("GET", "/admin/routes").json().findParents("lane");
    assertThat(routes)
        .hasSize(
            Route.values().length * Protocol.values().length
                + Origin.values().length * Origin.Lane.values().length
                + Refusals.ROUTES);
    for (JsonNode route : routes) {
      assertThat(route.get("lane").asString())
          .as("%s", route)
          .isEqualTo(route.get("id").asString().startsWith("direct-") ? "direct" : "gateway");
    }
  }

  /** Keeps bystanders going for as long as {@code others} take, and then checks them. */
  void withBystanders(Gateway gateway, Duration pace, Consumer<Bystanders> others) {
    Bystanders bystanders = new Bystanders(gateway.port(), pace, sockets, site, journal, threads);
    try {
      others.accept(bystanders);
    } finally {
      bystanders.finish();
    }
  }

  void play(Neighbour neighbour, Gateway gateway, Bystanders bystanders) {
    bystanders.standBeside(neighbour);
    if (neighbour == Neighbour.STALLED_HTTP1_DOWNLOADS) {
      // In its first two seconds, a transfer cannot be told for certain from one of such a crowd.
      LockSupport.parkNanos(Duration.ofMillis(2500).toNanos());
    }
    try {
      new Greed(gateway, sockets, site, bystanders, threads).play(neighbour);
      journal.count(neighbour.name());
    } catch (IOException | RuntimeException fault) {
      journal.fault("The neighbour", fault, neighbour);
    }
  }

  /** Bystanders join only on one loop, where they are certain to meet the rounds. */
  void besideRounds(Gateway gateway, Runnable rounds) {
    if (variant.loops() > 1) {
      rounds.run();
      return;
    }
    withBystanders(
        gateway,
        Bystanders.LEISURELY,
        bystanders -> {
          bystanders.standBeside("a round");
          rounds.run();
        });
  }

  void playRound(Gateway gateway) {
    new Traffic(gateway.port(), sockets, journal, threads).play(scenarios.nextRound());
  }

  void playRefusals(Gateway gateway) {
    Stream.of(Protocol.values())
        .forEach(new Refusals(gateway.port(), sockets, site, journal)::play);
  }

  void checkAtRest(Gateway gateway) {
    try {
      Eventually.holds("the backends have been let go", backend::isIdle);
      Eventually.holds(
          "ringway_backend_in_flight is 0", () -> gateway.metric("ringway_backend_in_flight") == 0);
    } catch (ConditionTimeoutException e) {
      journal.fault(e.getMessage());
    }
  }

  /** A fault leaves its scenario uncounted, so gaps are worth telling only where there is none. */
  void checkCoverage() {
    if (journal.faults().isEmpty()) {
      Coverage.required(variant).stream()
          .filter(what -> journal.countOf(what) == 0)
          .forEach(what -> journal.fault("Never happened: " + what));
    }
  }

  void checkLog(String log) {
    for (String sign : BAD_SIGNS) {
      int at = log.indexOf(sign);
      if (at >= 0) {
        String around = log.substring(Math.max(0, at - 400), Math.min(log.length(), at + 400));
        journal.fault("The log has \"" + sign.strip() + "\":\n" + around.indent(4));
      }
    }
  }

  @Override
  public void close() throws IOException {
    stock.close();
    sockets.close();
    threads.shutdown();
  }
}
