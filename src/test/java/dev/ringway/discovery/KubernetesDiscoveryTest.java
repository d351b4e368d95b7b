package dev.ringway.discovery;

import static dev.ringway.testing.TestSlices.pod;
import static dev.ringway.testing.TestSlices.slice;
import static dev.ringway.testing.TestSlices.terminating;
import static dev.ringway.testing.TestSlices.unready;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.pool.Snapshot;
import dev.ringway.testing.ApiServer;
import dev.ringway.testing.Eventually;
import io.fabric8.kubernetes.api.model.discovery.v1.Endpoint;
import io.fabric8.kubernetes.api.model.discovery.v1.EndpointConditions;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

@ExtendWith(OutputCaptureExtension.class)
class KubernetesDiscoveryTest {
  private final Endpoint a = pod("a", "127.0.0.2");
  private final Endpoint b = pod("b", "127.0.0.3");
  private final ApiServer api = new ApiServer();
  private DiscoveringPool pool;

  @AfterEach
  void close() {
    pool.close();
    api.close();
  }

  @Test
  void followsTheSlicesOfItsServiceOnly() {
    api.apply(slice("orders-1", 80, pod("other", "127.0.0.4")));
    start(Duration.ofMinutes(1));
    pool.awaitIds();

    api.apply(slice("users-1", 80, a));
    api.apply(slice("users-2", 80, b));
    pool.awaitIds("a", "b");

    api.awaitWatch();
    api.operator().resource(slice("users-1", 80)).delete();
    pool.awaitIds("b");
  }

  @Test
  void aPodKeepsItsKeysWhileUnreadyAndUnderANewAddress() {
    Snapshot before = startWith(a, b);

    api.apply(slice("users-1", 80, unready(a), b));
    Eventually.holds("a is down", () -> !pool.snapshot().find("a").health().isUp());
    assertThat(pool.snapshot().placement()).isSameAs(before.placement());

    api.apply(slice("users-1", 80, pod("a", "127.0.0.9"), b));
    Eventually.holds("a moved", () -> pool.snapshot().find("a").url().host().equals("127.0.0.9"));
    assertThat(pool.snapshot().find("a").health().isUp()).isTrue();
    assertThat(pool.snapshot().placement()).isSameAs(before.placement());
  }

  @Test
  void aTerminatingPodDrains() {
    startWith(a, b);

    api.apply(slice("users-1", 80, terminating(a), b));

    Eventually.holds("a owns nothing", () -> pool.snapshot().share("a") == 0);
    assertThat(pool.ids()).containsExactly("a", "b");
  }

  @Test
  void listsAgainAfterGoneInsideAWatch() {
    startWith(a);
    missAChange();

    api.sendGone();

    pool.awaitIds("b");
  }

  @Test
  void listsAgainAfterGoneAsTheAnswerToAWatch() {
    startWith(a);
    missAChange();
    int lists = lists().size();
    api.refuse(call -> call.contains("watch=true") && lists().size() == lists ? 410 : null);

    api.cable().breakConnections();

    pool.awaitIds("b");
  }

  @Test
  void listsAgainWhenTheConnectionEndsRightBehindAnEvent() {
    startWith(a);
    for (int turn = 0; turn < 3; turn++) {
      api.awaitWatch();
      int lists = lists().size();
      api.cutAfterNextEvent();
      api.apply(slice("users-1", 80, pod("between", "127.0.0.2")));
      api.apply(slice("users-1", 80, pod("after-" + turn, "127.0.0.2")));
      pool.awaitIds("after-" + turn);
      assertThat(lists()).hasSizeGreaterThan(lists);
    }
  }

  @Test
  void givesUpAWatchThatHasGoneSilent() {
    startWith(a);
    missAChange();

    pool.awaitIds("b");
  }

  @Test
  void givesUpAWatchThatNeverStarts(CapturedOutput log) {
    api.answerWatches(false);
    start(Duration.ofSeconds(1));
    Eventually.passes(() -> assertThat(log).contains("the watch did not start in time"));

    api.apply(slice("users-1", 80, a));

    pool.awaitIds("a");
  }

  @Test
  void complainsOnceOfWatchesThatKeepFailing(CapturedOutput log) {
    api.failNewWatches(500);
    startWith(a);

    Eventually.holds("three watches have failed", () -> lists().size() >= 4);

    assertThat(log.getAll()).containsOnlyOnce("Cannot watch").doesNotContain("Watching");
  }

  @Test
  void readsEventsOutsideAscii() {
    startWith(a);
    api.awaitWatch();
    String name = "é".repeat(250);

    api.apply(slice("users-1", 80, pod(name, "127.0.0.2")));

    pool.awaitIds(name);
    assertThat(lists()).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void staysAwayForAsLongAsA429Asks(boolean onlyWatches) {
    List<Long> arrivals = new CopyOnWriteArrayList<>();
    api.askToWait(2);
    api.refuse(
        call -> {
          if (arrivals.isEmpty() && onlyWatches && !call.contains("watch=true")) {
            return null;
          }
          arrivals.add(System.nanoTime());
          return arrivals.size() == 1 ? 429 : null;
        });
    start(Duration.ofMinutes(1));

    api.awaitWatch();
    assertThat(Duration.ofNanos(arrivals.get(1) - arrivals.get(0)))
        .isGreaterThanOrEqualTo(Duration.ofSeconds(2));
  }

  @Test
  void keepsItsBackendsWhileTheApiServerIsAway(CapturedOutput log) {
    startWith(a);

    api.cable().cut();
    api.apply(slice("users-1", 80, b));
    Eventually.passes(() -> assertThat(log).contains("Cannot watch the Service shop/users"));
    assertThat(pool.isLoaded()).isTrue();
    assertThat(pool.ids()).containsExactly("a");

    api.cable().mend();
    pool.awaitIds("b");
  }

  @Test
  void isNotLoadedWhileTheApiServerHangs() {
    api.apply(slice("users-1", 80, a));
    api.cable().loseAnswers();
    start(Duration.ofSeconds(1));

    Eventually.holds("a list was given up and tried again", () -> lists().size() >= 2);
    assertThat(pool.isLoaded()).isFalse();

    api.cable().mend();
    pool.awaitIds("a");
  }

  @Test
  void saysSoWhenItMayNotList(CapturedOutput log) {
    api.refuse(call -> 403);
    start(Duration.ofMinutes(1));

    Eventually.passes(() -> assertThat(log).contains("the API server answered 403"));
    assertThat(pool.isLoaded()).isFalse();

    api.refuse(call -> null);
    pool.awaitIds();
  }

  private void start(Duration timeout) {
    pool =
        new DiscoveringPool(
            api.cluster(timeout), "kubernetes.service=users", "kubernetes.port=http");
  }

  private Snapshot startWith(Endpoint... pods) {
    api.apply(slice("users-1", 80, pods));
    start(Duration.ofMinutes(1));
    Eventually.holds("the pool is loaded", pool::isLoaded);
    return pool.snapshot();
  }

  /** Replaces a with b, in a way that only a new list shows: a new watch would not delete a. */
  private void missAChange() {
    api.awaitWatch();
    api.stallWatches();
    api.operator().resource(slice("users-1", 80)).delete();
    api.apply(slice("users-2", 80, b));
  }

  private List<String> lists() {
    return api.calls().stream().filter(call -> !call.contains("watch=true")).toList();
  }

  @Test
  void aSourceThatRefusesShowsAndIsAskedLessAndLessOften() throws InterruptedException {
    startWith(a, b);
    assertThat(pool.failure()).isNull();
    api.refuse(call -> 403);
    api.sendGone();
    Eventually.passes(() -> assertThat(pool.failure()).contains("403"));
    int before = api.calls().size();
    Thread.sleep(5000);
    // The pauses are at least 0.5, 1, 2 and 4 s. Without back-off there would be five calls or
    // more.
    assertThat(api.calls().size() - before).isLessThanOrEqualTo(3);
    assertThat(pool.ids()).containsExactly("a", "b");

    api.refuse(call -> null);
    Eventually.passes(() -> assertThat(pool.failure()).isNull());
  }

  @Test
  void aPublishedPodThatDoesNotServeIsDown() {
    Snapshot snapshot =
        startWith(a, b.edit().withConditions(new EndpointConditions(true, false, false)).build());
    assertThat(snapshot.find("b").health().isUp()).isFalse();
  }
}
