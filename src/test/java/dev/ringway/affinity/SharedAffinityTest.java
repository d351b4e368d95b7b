package dev.ringway.affinity;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.redis.RedisClients;
import dev.ringway.scaling.Replica;
import dev.ringway.scaling.SharedStore;
import dev.ringway.testing.Cable;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.RedisServer;
import io.lettuce.core.RedisClient;
import io.lettuce.core.api.sync.RedisCommands;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** Replicas on a real Redis and a simulated clock. Each is told of backends separately. */
class SharedAffinityTest extends AffinityContract {
  private static final String KEY = "test:affinity:{users}:";

  @TempDir private static Path folder;
  private static RedisServer server;
  private static RedisClient client;
  private static RedisCommands<String, String> redis;

  private final Deque<AutoCloseable> opened = new ArrayDeque<>();

  @BeforeAll
  static void startRedis() {
    server = new RedisServer(folder);
    client = RedisClient.create("redis://127.0.0.1:" + server.port());
    redis = client.connect().sync();
  }

  @AfterAll
  static void stopRedis() {
    if (server != null) {
      client.shutdown();
      server.close();
    }
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : opened) {
      each.close();
    }
    redis.flushall();
  }

  @Override
  Replica replica(String... settings) {
    return replicaAt(server.port(), settings);
  }

  @Override
  Duration idleAtMost() {
    return ofMinutes(11);
  }

  @Test
  void replicasThatMeetANewKeyAtOnceAgree() {
    Replica one = replica();
    Replica two = replica().weigh("c", 100);

    for (String user : USERS) {
      try (Replica.Request first = one.begin(user);
          Replica.Request second = two.begin(user)) {
        assertThat(first.send().backend()).isEqualTo(second.send().backend());
      }
    }
  }

  @Test
  void aNewlyStartedReplicaHonoursPins() {
    Map<String, String> first = replica().getAll(USERS);

    assertThat(replica().add("d").drain("a").getAll(USERS)).isEqualTo(first);
  }

  @Test
  void aKeyInUseNeedsNoAnswerFromRedis() {
    Cable cable = cable();
    Replica replica = replicaAt(cable.port());
    replica.getAll(USERS);
    clock.advance(ofMinutes(5));

    cable.loseAnswers();

    for (String user : USERS) {
      try (Replica.Request request = replica.begin(user)) {
        assertThat(request.isWaiting()).isFalse();
      }
    }
    cable.cut();
  }

  @Test
  void useOnOneReplicaKeepsThePinOnTheOthers() {
    Replica one = replica();
    Replica two = replica();
    String user = one.keyOwnedBy("a");
    one.get(user);
    two.get(user);
    one.drain("a");
    two.drain("a");

    for (int i = 0; i < 3; i++) {
      clock.advance(ofMinutes(9));
      one.get(user);
      awaitRenewal(user, ofMinutes(10));
    }

    assertThat(two.get(user)).isEqualTo("a");
  }

  @Test
  void aStreamOnOneReplicaKeepsThePinOnTheOthersEvenPastMaxAge() {
    Replica one = replica("affinity.max-age=20m");
    Replica two = replica("affinity.max-age=20m").drain("a");
    String user = one.keyOwnedBy("a");

    try (Replica.Request stream = one.open(user)) {
      clock.advance(ofMinutes(9));
      awaitRenewal(user, ofMinutes(10));
      clock.advance(ofMinutes(11).minusSeconds(1));
      awaitRenewal(user, ofSeconds(3));
      clock.advance(ofSeconds(2));

      assertThat(two.get(user)).isEqualTo(stream.backend());
    }
  }

  @Test
  void aCopyDoesNotOutliveTheSharedPin() {
    Replica one = replica("affinity.max-age=12m");
    Replica two = replica("affinity.max-age=12m");
    String user = one.keyOwnedBy("a");
    one.get(user);
    clock.advance(ofMinutes(9));
    two.get(user);

    clock.advance(ofMinutes(3));

    assertThat(two.drain("a").get(user)).isEqualTo(two.owner(user));
  }

  @Test
  void aPinThatOneReplicaMovesIsMovedOnTheOthers() {
    Replica one = replica();
    Replica two = replica();
    String user = one.keyOwnedBy("a");
    one.get(user);
    two.get(user);

    String refuge = one.down("a").get(user);

    assertThat(refuge).isNotEqualTo("a");
    Eventually.passes(() -> assertThat(two.get(user)).isEqualTo(refuge));
  }

  @ParameterizedTest
  @ValueSource(strings = {"unknown", "not ready", "removed earlier"})
  void aRequestWaitsForABackendThatOnlyOtherReplicasHaveHeardOf(String standing) {
    Replica one = replica().add("d");
    Replica two = replica();
    if (standing.equals("not ready")) {
      two.down("d");
    } else if (standing.equals("removed earlier")) {
      String earlier = two.add("d").keyOwnedBy("d");
      two.get(earlier);
      two.remove("d").get(earlier);
      clock.advance(ofSeconds(1));
    }
    String user =
        Replica.keys("newcomer", 100).stream()
            .filter(key -> one.owner(key).equals("d"))
            .findFirst()
            .orElseThrow();
    one.get(user);

    try (Replica.Request request = two.begin(user)) {
      // Claims are answered in order, so by now the first has been to Redis and back.
      two.get("someone else");
      assertThat(request.isWaiting()).isTrue();

      two.add("d");
      assertThat(request.send().backend()).isEqualTo("d");
    }
  }

  @Test
  void aPinToABackendThatNeverArrivesStandsForAWhileAndThenEnds() {
    Replica one = replica().add("d");
    Replica two = replica();
    String user = one.keyOwnedBy("d");
    one.get(user);

    try (Replica.Request request = two.begin(user)) {
      two.get("someone else");
      clock.advance(NewBackendGrace.LONGEST_WAIT);
      assertThat(request.send().backend()).isEqualTo(two.owner(user));
    }
    assertThat(redis.hget(KEY + "pins", digest(user))).endsWith(" d");

    clock.advance(NewBackendGrace.LONGEST_LAG);
    String refuge = two.get(user);
    assertThat(redis.hget(KEY + "pins", digest(user))).endsWith(" " + refuge);
  }

  @Test
  void aDrainWaitsUntilEveryReplicaKnowsOfIt() {
    Replica one = replica().drain("a");
    Replica two = replica();
    clock.advance(RedisPins.SETTLING);
    assertThat(one.isDrained("a")).isFalse();

    two.drain("a");

    Eventually.holds("a is drained", () -> one.isDrained("a"));
  }

  @Test
  void aDrainWaitsForARequestWithoutAKeyOnAnotherReplica() {
    Replica one = replica().drain("a");
    Replica two = replica().remove("b").remove("c");
    clock.advance(RedisPins.SETTLING);

    try (Replica.Request stream = two.open(null)) {
      two.drain(stream.backend());
      Eventually.holds("both have reported", () -> one.router().census().complete());
      assertThat(one.isDrained("a")).isFalse();
    }

    Eventually.holds("a is drained", () -> one.isDrained("a"));
  }

  @Test
  void aDrainWaitsForAReplicaWhoseRenewalHasNotArrived() {
    Cable cable = cable();
    Replica one = replica().drain("a");
    Replica two = replicaAt(cable.port());
    String user = two.keyOwnedBy("a");
    two.get(user);
    two.drain("a");
    clock.advance(ofMinutes(9));
    awaitReportsOfNow(2);

    cable.cut();
    assertThat(two.get(user)).isEqualTo("a");
    clock.advance(ofMinutes(3));
    Eventually.holds("the shared pin has lapsed", () -> redis.hlen(KEY + "pins") == 0);

    assertThat(one.isDrained("a")).isFalse();
    assertThat(two.get(user)).isEqualTo("a");
  }

  @Test
  void aDrainWaitsForACrashedReplicaOnlyAsLongAsItsPinsCouldLast() {
    Cable cable = cable();
    Replica one = replica().drain("a");
    replicaAt(cable.port());
    cable.cut();

    clock.advance(ofMinutes(10));
    assertThat(one.isDrained("a")).isFalse();

    clock.advance(ofMinutes(1));
    Eventually.holds("a is drained", () -> one.isDrained("a"));
  }

  @Test
  void aReplicaThatStopsSendsItsRenewalsAndHoldsNoDrainUp() {
    Replica one = replica().drain("b");
    Replica two = replica();
    String user = two.keyOwnedBy("a");
    two.get(user);
    clock.advance(ofMinutes(9));
    two.get(user);

    ((SharedAffinity) two.affinity()).close();

    Eventually.holds("b is drained", () -> one.isDrained("b"));
    clock.advance(ofMinutes(9));
    assertThat(one.drain("a").get(user)).isEqualTo("a");
  }

  @Test
  void whileRedisHangsAReplicaUsesItsOwnPinsAndTheRingAndThenSharesThem() {
    Cable cable = cable();
    Replica one = replicaAt(cable.port(), "affinity.redis-timeout=200ms");
    Map<String, String> before = one.getAll(USERS);
    one.add("d").drain("e");
    awaitDrained(one, "e");

    cable.loseAnswers();
    assertThat(one.get("first to notice")).isEqualTo(one.owner("first to notice"));

    try (Replica.Request next = one.begin("next")) {
      assertThat(next.isWaiting()).isFalse();
    }
    assertThat(one.getAll(USERS)).isEqualTo(before);
    List<String> newcomers = Replica.keys("newcomer", 100);
    assertFollowRing(one, newcomers);
    assertThat(one.isDrained("e")).isFalse();

    cable.mend();
    Eventually.holds("the pins are shared", () -> redis.hlen(KEY + "pins") == 202);
    assertThat(replica().add("d", "f").getAll(newcomers)).isEqualTo(one.getAll(newcomers));
  }

  @Test
  void theSharedPinWinsOverOneMadeDuringAnOutage() {
    Cable cable = cable();
    Replica one = replica();
    Replica two = replicaAt(cable.port()).drain("a");
    String user = one.keyOwnedBy("a");
    one.get(user);

    cable.cut();
    assertThat(two.get(user)).isNotEqualTo("a");
    cable.mend();

    Eventually.passes(() -> assertThat(two.get(user)).isEqualTo("a"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"pins", "ends", "counts", "pins ends counts log replicas"})
  void pinsThatRedisLosesArePutBack(String lost) {
    Replica one = replica();
    Map<String, String> first = one.getAll(USERS);
    one.drain("e");
    awaitDrained(one, "e");

    String epoch = redis.hget(KEY + "log", "epoch");
    redis.del(Stream.of(lost.split(" ")).map(name -> KEY + name).toArray(String[]::new));

    assertThat(one.router().census().complete()).isFalse();
    Eventually.passes(() -> assertThat(redis.hget(KEY + "log", "epoch")).isNotIn(null, epoch));
    awaitDrained(one, "e");
    Eventually.holds("the pins are back", () -> redis.hlen(KEY + "pins") == USERS.size());
    assertThat(replica().add("d").getAll(USERS)).isEqualTo(first);
  }

  @Test
  void redisHoldsDigestsUnderThePrefixAndNoMoreThanMaxPins() {
    Replica replica = replica("affinity.max-pins=20");

    replica.getAll(USERS);

    assertThat(redis.keys("*")).allMatch(key -> key.startsWith(KEY));
    assertThat(redis.hkeys(KEY + "pins"))
        .containsExactlyInAnyOrderElementsOf(
            USERS.stream().limit(20).map(SharedAffinityTest::digest).toList());
    assertThat(redis.hgetall(KEY + "pins").toString()).doesNotContain("user-");
    Eventually.passes(() -> assertThat(redis.keys("*")).allMatch(key -> redis.pttl(key) > 0));
  }

  private static String digest(String key) {
    return KeyDigest.of(key.getBytes(UTF_8)).text();
  }

  private void awaitRenewal(String key, Duration atLeast) {
    Eventually.holds(
        "the pin is renewed",
        () ->
            redis.zscore(KEY + "ends", digest(key))
                >= (double) (clock.millis() + atLeast.toMillis()));
  }

  private void awaitReportsOfNow(int replicas) {
    String expiry = clock.millis() + idleAtMost().toMillis() + " ";
    Eventually.passes(
        () ->
            assertThat(redis.hvals(KEY + "replicas"))
                .hasSize(replicas)
                .allMatch(report -> report.startsWith(expiry)));
  }

  private void awaitDrained(Replica replica, String id) {
    clock.advance(RedisPins.SETTLING);
    // A reconnection on a busy machine starts the settling again.
    Eventually.holds(
        id + " is drained",
        () -> {
          clock.advance(Duration.ofMillis(100));
          return replica.isDrained(id);
        });
  }

  private Cable cable() {
    Cable cable = new Cable(server.port());
    opened.push(cable);
    return cable;
  }

  private Replica replicaAt(int port, String... settings) {
    RedisClients clients = new RedisClients();
    opened.push(clients);
    LettuceConnectionFactory factory =
        clients.open("spring.data.redis.port=" + port, "ringway.store.timeout=2s");
    Replica replica =
        new Replica(
            clock,
            new SharedStore(),
            (pool, wanted) -> {
              PinTiming timing = new PinTiming(wanted);
              RedisPins pins =
                  new RedisPins(factory, wanted.redisTimeout(), "test", pool.name(), timing);
              return new SharedAffinity(pool, timing, pins, clock);
            },
            Stream.concat(
                    Stream.of("affinity.idle=10m", "affinity.redis-timeout=1m"),
                    Stream.of(settings))
                .toArray(String[]::new));
    opened.push(replica);
    SharedAffinity affinity = (SharedAffinity) replica.affinity();
    opened.push(affinity);
    Eventually.holds("the replica has reached Redis", affinity::isInContact);
    return replica.add("a", "b", "c");
  }
}
