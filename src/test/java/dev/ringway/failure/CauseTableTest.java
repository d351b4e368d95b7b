package dev.ringway.failure;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.Wire;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.extension.ExtendWith;

/** Plays every row of the manual's table of causes, on both lanes and both backend protocols. */
@ExtendWith(LeakCheck.class)
class CauseTableTest {
  private static final int QUEUE = 8;
  private static final int REPEATS = 3;
  private static final String NOT_APPLICABLE = "n/a";

  private record Row(Cause cause, String blame, String get, String post, boolean keysMove) {}

  private record Case(Row row, String protocol) {
    String pool() {
      return "row" + List.of(Cause.values()).indexOf(row.cause()) + "-" + protocol;
    }
  }

  private static List<Row> table() throws IOException {
    return Files.readAllLines(Path.of("docs/operations.md")).stream()
        .dropWhile(line -> !line.startsWith("| What happens |"))
        .takeWhile(line -> line.startsWith("|"))
        .skip(2)
        .map(line -> line.split(" *\\| *", -1))
        .map(cell -> new Row(Cause.of(cell[1]), cell[2], cell[3], cell[4], cell[5].equals("yes")))
        .toList();
  }

  @Test
  void theManualHasEveryCause() throws IOException {
    assertThat(table()).extracting(Row::cause).containsExactlyInAnyOrder(Cause.values());
  }

  @TestFactory
  Stream<DynamicTest> directLane() throws IOException {
    return play("direct");
  }

  @TestFactory
  Stream<DynamicTest> gatewayLane() throws IOException {
    return play("gateway");
  }

  /** Cases have a pool each and run side by side, since much of their time is waiting. */
  private static Stream<DynamicTest> play(String lane) throws IOException {
    List<Case> cases =
        table().stream()
            .flatMap(row -> Stream.of(new Case(row, "http1"), new Case(row, "http2")))
            .filter(each -> each.protocol().equals("http2") || !each.row().cause().needsHttp2())
            .toList();
    Layout layout = new Layout(lane);
    cases.forEach(
        each -> layout.pool(each.pool(), each.protocol(), each.row().cause().poolSetting));
    Gateway gateway =
        layout.start(
            "ringway.limits.waiting-per-backend=" + QUEUE,
            "ringway.limits.replay-buffer=8KB",
            "ringway.timeouts.body-stall=1500ms");
    ExecutorService threads = Executors.newFixedThreadPool(8);
    List<DynamicTest> tests = new ArrayList<>();
    for (Case each : cases) {
      Future<?> outcome = threads.submit(() -> check(gateway, each));
      tests.add(dynamicTest(each.row().cause() + " on " + each.protocol(), outcome::get));
    }
    return tests.stream().onClose(threads::shutdownNow).onClose(gateway::close);
  }

  private static Void check(Gateway gateway, Case each) throws IOException {
    Row row = each.row();
    try (Tier tier = new Tier(gateway, each.pool(), 4)) {
      row.cause().arrange.accept(tier);
      if (!row.get().equals(NOT_APPLICABLE)) {
        assertThat(provoke(tier, row.cause(), "GET", "/get")).as("%s", each).isEqualTo(row.get());
      }
      assertThat(provoke(tier, row.cause(), "POST", "/post")).as("%s", each).isEqualTo(row.post());
      for (int i = 0; i < REPEATS - 1; i++) {
        provoke(tier, row.cause(), row.get().equals(NOT_APPLICABLE) ? "POST" : "GET", "/" + i);
      }
      if (row.cause() == Cause.STATUS_COUNTED) {
        assertThat(tier.ejections()).as("for one key").isZero();
        tier.askForOtherKeys();
      }
      checkKeys(tier, each);
      Eventually.passes(() -> assertThat(tier.inFlight()).as("%s", each).isZero());
    }
    return null;
  }

  private static void checkKeys(Tier tier, Case each) {
    if (each.row().blame().equals("backend")) {
      Eventually.passes(() -> assertThat(tier.ejections()).as("%s", each).isOne());
    } else if (each.row().blame().equals("request, by a probe")) {
      Eventually.passes(() -> assertThat(tier.owner().probes()).as("%s", each).isNotEmpty());
    }
    if (each.row().keysMove()) {
      // Not at once, since a trial request may go to the owner.
      Eventually.passes(() -> assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.next().name()));
    } else if (each.row().blame().equals("backend")) {
      assertThat(tier.get("/plain").status()).as("%s", each).isIn(502, 503);
    } else {
      assertThat(tier.serverOf(Tier.KEY)).as("%s", each).isEqualTo(tier.owner().name());
      assertThat(tier.ejections()).as("%s", each).isZero();
    }
  }

  /** Returns what the client got and where the request went, in the table's words. */
  private static String provoke(Tier tier, Cause cause, String method, String name)
      throws IOException {
    String path = (cause.timesOut() ? "/slow/fault" : "/fault") + name;
    String body = method.equals("GET") ? "" : "b".repeat(cause == Cause.GOAWAY_LATE ? 9000 : 7000);
    List<Wire> queued = cause == Cause.QUEUE_FULL ? fillQueue(tier, name) : List.of();
    String got;
    try (Wire client = tier.connect()) {
      if (cause.needsUsedConnection()) {
        tier.send(client, "GET", "/plain", "").response();
      }
      tier.head(client, method, path, body.length() + (cause == Cause.UPLOAD_STALLS ? 1 : 0));
      client.send(body);
      if (cause == Cause.CLIENT_LEAVES) {
        Eventually.passes(() -> assertThat(tier.owner().seen(path)).isNotEmpty());
        got = "nothing";
      } else {
        got = read(tier, client);
      }
    }
    for (Wire waiting : queued) {
      waiting.close();
    }
    Eventually.passes(() -> assertThat(tier.inFlight()).isZero());
    tier.all().stream()
        .flatMap(backend -> backend.seen(path).stream())
        .forEach(request -> assertThat(request.body()).isEqualTo(body));
    return got + repeats(tier, path, got);
  }

  private static List<Wire> fillQueue(Tier tier, String name) throws IOException {
    List<Wire> queued = new ArrayList<>();
    while (queued.size() < QUEUE) {
      queued.add(tier.send(tier.connect(), "GET", "/queued" + name, ""));
    }
    Eventually.passes(() -> assertThat(tier.owner().seen("/queued" + name)).hasSize(QUEUE));
    return queued;
  }

  private static String read(Tier tier, Wire client) throws IOException {
    try {
      Message response = client.response();
      boolean fromNext = response.body().equals(tier.next().name());
      return response.status() + (fromNext ? " from the next candidate" : "");
    } catch (EOFException | SocketException cut) {
      return "cut off";
    }
  }

  private static String repeats(Tier tier, String path, String got) {
    long backends = tier.all().stream().filter(backend -> !backend.seen(path).isEmpty()).count();
    if (got.endsWith("candidate")) {
      assertThat(tier.next().seen(path)).hasSize(1);
      return backends > 2 ? ", after more" : "";
    }
    if (backends > 1) {
      return ", after " + backends + " backends";
    }
    return tier.owner().seen(path).size() > 1 ? " from the same backend" : "";
  }
}
