package dev.ringway.affinity;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.redis.RedisLink;
import io.lettuce.core.RedisNoScriptException;
import io.lettuce.core.ScriptOutputType;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/**
 * One pool's pins in Redis, as one replica sees them. Calls block and throw RedisException. Only
 * {@link #tally} and {@link #peek} may be called from a second thread.
 */
final class RedisPins {
  /** After Redis was away or lost its data, the time that other replicas get to report again. */
  static final Duration SETTLING = Duration.ofSeconds(5);

  private static final long LEAST_PATIENCE_MILLIS = 10_000;

  /**
   * A use of a key.
   *
   * @param offer the pin to make if there is none, or if its backend is {@code rejected}
   * @param atLeastUntil overrides max-age, for a stream
   */
  record Bid(
      KeyDigest digest,
      @Nullable PinTarget offer,
      @Nullable String rejected,
      long usedAt,
      long atLeastUntil) {
    /** Drops the key's pin, if it is on this backend. */
    static Bid toEnd(KeyDigest digest, String backend) {
      return new Bid(digest, null, backend, -1, 0);
    }
  }

  /** A shared pin, which will last at least until then unless it is moved. */
  record Lease(PinTarget target, long until) {}

  /**
   * What an exchange found.
   *
   * @param leases each bid's pin
   * @param moved the keys whose pins were replaced since the last exchange
   * @param ended the keys whose pins were ended since then
   * @param gap whether any pin may have changed or been lost unnoticed
   * @param full whether a pin was refused for lack of room
   * @param unswept whether expired pins remain
   */
  record Reply(
      List<Optional<Lease>> leases,
      List<KeyDigest> moved,
      Set<KeyDigest> ended,
      boolean gap,
      boolean full,
      boolean unswept) {}

  /**
   * The shared pins of each backend, and what the other replicas last reported.
   *
   * @param settled whether every replica has had time to report to this Redis
   */
  record Tally(Map<String, Long> pins, List<DrainReport> others, boolean settled) {}

  /** One unbroken life of the data in Redis, and since when this replica has followed it. */
  private record Epoch(String id, long since) {}

  private final RedisLink link;
  private final PinTiming timing;
  private final String[] keys;
  private final String replica = UUID.randomUUID().toString();
  private volatile @Nullable Epoch epoch;
  private long movesSeen = -1;

  RedisPins(
      LettuceConnectionFactory factory,
      Duration timeout,
      String prefix,
      String pool,
      PinTiming timing) {
    this.timing = timing;
    // The braces put a pool's keys in one slot of a Redis Cluster, as a script needs.
    this.keys =
        PinScripts.KEYS.stream()
            .map(name -> prefix + ":affinity:{" + pool + "}:" + name)
            .toArray(String[]::new);
    // The next exchange then reports a gap.
    this.link = new RedisLink(factory, keys[0], timeout, () -> epoch = null);
  }

  void connect() {
    // The next exchange reports a gap, and still brings the endings that were missed.
    epoch = null;
    link.open();
  }

  Reply exchange(List<Bid> endings, List<Bid> bids, @Nullable DrainReport report, long now) {
    List<String> arguments = new ArrayList<>();
    long patience = Math.max(timing.lease(), LEAST_PATIENCE_MILLIS);
    append(arguments, now, timing.lease(), timing.maxAge(), timing.maxPins(), movesSeen, patience);
    append(arguments, UUID.randomUUID());
    append(arguments, report == null ? "" : replica, report == null ? "" : report.text());
    for (Bid bid : Stream.concat(endings.stream(), bids.stream()).toList()) {
      PinTarget offer = requireNonNullElse(bid.offer(), new PinTarget("", 0, false));
      append(arguments, bid.digest().text(), offer.backend(), offer.storedBirth());
      append(arguments, requireNonNullElse(bid.rejected(), ""), bid.usedAt(), bid.atLeastUntil());
    }
    List<Object> reply = run(PinScripts.EXCHANGE, arguments);
    long moves = (Long) reply.get(1);
    List<KeyDigest> moved = new ArrayList<>();
    Set<KeyDigest> ended = new HashSet<>();
    List<?> news = listOf(reply.get(2));
    for (Object entry : news) {
      String text = (String) entry;
      (text.length() > KeyDigest.TEXT_LENGTH ? ended : moved).add(KeyDigest.parse(text));
    }
    Epoch known = epoch;
    boolean gap = moves - movesSeen != news.size();
    if (known == null || !known.id().equals(reply.get(0))) {
      epoch = new Epoch((String) reply.get(0), now);
      gap = true;
    }
    movesSeen = moves;
    return new Reply(
        listOf(reply.get(3)).stream().map(lease -> leaseOf(listOf(lease))).toList(),
        moved,
        ended,
        gap,
        reply.get(4).equals(1L),
        reply.get(5).equals(1L));
  }

  Tally tally(long now) {
    List<Object> reply = run(PinScripts.CENSUS, List.of());
    Map<String, Long> pins = new HashMap<>();
    mapOf(reply.get(1)).forEach((backend, count) -> pins.put(backend, Long.valueOf(count)));
    Map<String, String> reports = mapOf(reply.get(2));
    reports.remove(replica);
    List<DrainReport> others =
        reports.values().stream()
            .map(text -> DrainReport.parse(text.substring(text.indexOf(' ') + 1)))
            .toList();
    Epoch known = epoch;
    boolean settled =
        known != null
            && known.id().equals(reply.get(0))
            && now - known.since() >= SETTLING.toMillis();
    return new Tally(pins, others, settled);
  }

  /** A live pin. */
  @Nullable PinTarget peek(KeyDigest digest, long now) {
    List<Object> reply = run(PinScripts.PEEK, List.of(digest.text(), Long.toString(now)));
    return reply.isEmpty() ? null : PinTarget.of((String) reply.get(1), (String) reply.get(0));
  }

  /** Withdraws this replica's report, so that no drain waits for it. */
  void leave() {
    run(PinScripts.LEAVE, List.of(replica));
  }

  void setTimeout(Duration timeout) {
    link.setTimeout(timeout);
  }

  void disconnect() {
    link.drop();
  }

  private List<Object> run(String script, List<String> arguments) {
    String[] values = arguments.toArray(String[]::new);
    return link.call(
        redis -> {
          try {
            return redis.evalsha(redis.digest(script), ScriptOutputType.MULTI, keys, values);
          } catch (RedisNoScriptException notLoaded) {
            return redis.eval(script, ScriptOutputType.MULTI, keys, values);
          }
        });
  }

  private static void append(List<String> arguments, Object... values) {
    Stream.of(values).map(Object::toString).forEach(arguments::add);
  }

  private static Optional<Lease> leaseOf(List<?> fields) {
    return fields.isEmpty()
        ? Optional.empty()
        : Optional.of(
            new Lease(
                PinTarget.of((String) fields.get(0), (String) fields.get(1)),
                (Long) fields.get(2)));
  }

  private static Map<String, String> mapOf(Object reply) {
    List<?> pairs = listOf(reply);
    Map<String, String> map = new HashMap<>();
    for (int i = 0; i < pairs.size(); i += 2) {
      map.put((String) pairs.get(i), (String) pairs.get(i + 1));
    }
    return map;
  }

  private static List<?> listOf(Object reply) {
    return (List<?>) reply;
  }
}
