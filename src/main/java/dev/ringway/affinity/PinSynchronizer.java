package dev.ringway.affinity;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.ringway.overload.Throttle;
import dev.ringway.pool.Pool;
import dev.ringway.text.Text;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The one thread that takes a pool's lookups and renewals to Redis, in batches. From a failed
 * exchange until the next good one, lookups are settled at once from what this replica knows.
 */
final class PinSynchronizer {
  private static final Logger log = LoggerFactory.getLogger(PinSynchronizer.class);
  private static final int BATCH = 256;
  private static final int MAX_WAITING_CLAIMS = 65_536;
  private static final Duration RETRY = Duration.ofMillis(250);
  private static final Duration ARRIVAL_POLL = Duration.ofMillis(10);
  private static final Duration START_OR_STOP = Duration.ofSeconds(5);
  private static final Duration BETWEEN_WARNINGS = Duration.ofMinutes(1);

  private final Pool pool;
  private final PinTiming timing;
  private final PinTable table;
  private final RedisPins redis;
  private final Clock clock;
  private final NewBackendGrace newBackends;
  private final Thread thread;
  private final BlockingQueue<PinLookup> lookups = new LinkedBlockingQueue<>(MAX_WAITING_CLAIMS);
  private final Queue<PinEntry> renewals = new ConcurrentLinkedQueue<>();

  /** They outlast an outage, or Redis would bring their pins back. */
  private final BlockingQueue<RedisPins.Bid> endings =
      new LinkedBlockingQueue<>(MAX_WAITING_CLAIMS);

  private final CompletableFuture<Boolean> firstAttempt = new CompletableFuture<>();
  private final CompletableFuture<Boolean> stopped = new CompletableFuture<>();

  private volatile boolean running = true;
  private volatile boolean inContact;
  private volatile long fullUntil;

  // The rest belongs to the thread.
  private final List<PinLookup> batch = new ArrayList<>();
  private final List<PinLookup> awaitingBackend = new ArrayList<>();
  private long nextTickNanos = System.nanoTime();
  private final Throttle outageWarnings = new Throttle(BETWEEN_WARNINGS);
  private final Throttle fullWarnings = new Throttle(BETWEEN_WARNINGS);
  private boolean backlog;
  private boolean outageLogged;

  PinSynchronizer(Pool pool, PinTiming timing, PinTable table, RedisPins redis, Clock clock) {
    this.pool = pool;
    this.timing = timing;
    this.table = table;
    this.redis = redis;
    this.clock = clock;
    this.newBackends = new NewBackendGrace(pool, clock);
    this.thread = new Thread(this::run, "ringway-affinity-" + pool.name());
    thread.setDaemon(true);
  }

  /** Waits for the first contact, so that a new replica honours pins from its first request. */
  void start() {
    thread.start();
    firstAttempt.completeOnTimeout(false, START_OR_STOP.toMillis(), MILLISECONDS).join();
  }

  /** Sends what is pending and signs off. */
  void stop() {
    running = false;
    LockSupport.unpark(thread);
    if (inContact) {
      stopped.completeOnTimeout(false, START_OR_STOP.toMillis(), MILLISECONDS).join();
    }
    thread.interrupt();
  }

  boolean isInContact() {
    return inContact;
  }

  /** Whether new pins reach the other replicas. */
  boolean isSharing() {
    return inContact && clock.millis() >= fullUntil;
  }

  void submit(PinLookup lookup) {
    // Checked again, because contact may have been lost just after the queue was emptied.
    if (!inContact || !lookups.offer(lookup) || (!inContact && lookups.remove(lookup))) {
      settleAlone(lookup);
    } else {
      LockSupport.unpark(thread);
    }
  }

  void end(PinEntry pinEntry, String backend) {
    pinEntry.end(backend);
    if (endings.offer(RedisPins.Bid.toEnd(pinEntry.digest(), backend))) {
      LockSupport.unpark(thread);
    }
  }

  void renewIfDue(PinEntry pinEntry) {
    if (inContact && pinEntry.needsRenewal(clock.millis())) {
      renew(pinEntry);
    }
  }

  private void renew(PinEntry pinEntry) {
    if (pinEntry.markQueued()) {
      renewals.add(pinEntry);
    }
  }

  private void run() {
    while (running) {
      try {
        redis.connect();
        exchange(true);
        firstAttempt.complete(true);
        while (running) {
          awaitWork();
        }
        signOff();
      } catch (RuntimeException e) {
        noteOutage(e);
      }
      loseContact();
      firstAttempt.complete(false);
      if (running) {
        LockSupport.parkNanos(RETRY.toNanos());
      }
    }
    redis.disconnect();
    stopped.complete(true);
  }

  private void awaitWork() {
    long wait = backlog || !batch.isEmpty() ? 0 : nextTickNanos - System.nanoTime();
    if (!awaitingBackend.isEmpty()) {
      wait = Math.min(wait, ARRIVAL_POLL.toNanos());
    }
    if (lookups.isEmpty()) {
      LockSupport.parkNanos(wait);
    }
    lookups.drainTo(batch, BATCH);
    takeAll(awaitingBackend).forEach(lookup -> conclude(lookup, lookup.pinEntry().target()));
    boolean tick = System.nanoTime() - nextTickNanos >= 0;
    if (tick || backlog || !batch.isEmpty() || !endings.isEmpty()) {
      exchange(tick);
    }
  }

  private void signOff() {
    do {
      exchange(false);
    } while (!renewals.isEmpty() || !endings.isEmpty());
    redis.leave();
  }

  private void exchange(boolean tick) {
    DrainReport report = tick ? tick() : null;
    long now = clock.millis();
    List<PinEntry> pinEntries = new ArrayList<>();
    List<RedisPins.Bid> bids = new ArrayList<>();
    for (PinLookup lookup : batch) {
      pinEntries.add(lookup.pinEntry());
      bids.add(bidFor(lookup, now));
    }
    for (int i = 0; i < BATCH && !renewals.isEmpty(); i++) {
      PinEntry pinEntry = renewals.remove();
      pinEntry.markDequeued();
      PinTarget own = pinEntry.liveTarget(now);
      pinEntries.add(pinEntry);
      bids.add(pinEntry.bid(own == null || newBackends.hasEnded(own) ? null : own, null, now));
    }
    List<RedisPins.Bid> ending = endings.stream().limit(BATCH).toList();
    RedisPins.Reply reply = redis.exchange(ending, bids, report, now);
    ending.forEach(sent -> endings.remove());
    takeNews(reply, now);
    for (int i = 0; i < pinEntries.size(); i++) {
      PinEntry pinEntry = pinEntries.get(i);
      Optional<RedisPins.Lease> lease = reply.leases().get(i);
      if (lease.isEmpty()) {
        pinEntry.doubt();
      } else if (i >= batch.size() && reply.ended().contains(pinEntry.digest())) {
        // This renewal crossed the end of its pin, and has put it back.
        end(pinEntry, lease.get().target().backend());
      } else if (!pinEntry.adopt(lease.get())) {
        renew(pinEntry);
      }
    }
    List<PinLookup> answered = takeAll(batch);
    for (int i = 0; i < answered.size(); i++) {
      PinLookup lookup = answered.get(i);
      conclude(lookup, reply.leases().get(i).isEmpty() ? null : lookup.pinEntry().target());
    }
    backlog = reply.unswept() || reply.gap() || !reply.moved().isEmpty() || bids.size() >= BATCH;
  }

  private DrainReport tick() {
    nextTickNanos = System.nanoTime() + MILLISECONDS.toNanos(timing.tick());
    newBackends.observe();
    table.held().forEach(this::renewIfDue);
    return DrainReport.of(pool.snapshot(), table);
  }

  private RedisPins.Bid bidFor(PinLookup lookup, long now) {
    PinTarget own = lookup.pinEntry().target();
    if (own != null && lookup.accepts(own) && !newBackends.hasEnded(own)) {
      return lookup.pinEntry().bid(own, null, now);
    }
    String fresh = lookup.fresh();
    PinTarget offer = fresh == null ? null : new PinTarget(fresh, now, lookup.issuer() != null);
    return lookup.pinEntry().bid(offer, own == null ? null : own.backend(), now);
  }

  private void takeNews(RedisPins.Reply reply, long now) {
    if (reply.gap()) {
      inContact = true;
      table.forEach(
          pinEntry -> {
            pinEntry.insistIfIssued();
            recheck(pinEntry);
          });
    }
    for (KeyDigest digest : reply.moved()) {
      PinEntry pinEntry = table.find(digest);
      if (pinEntry != null) {
        recheck(pinEntry);
      }
    }
    for (KeyDigest digest : reply.ended()) {
      PinEntry pinEntry = table.find(digest);
      if (pinEntry != null) {
        pinEntry.end(null);
      }
    }
    if (outageLogged) {
      outageLogged = false;
      log.info("Pool {} shares its pins through Redis again", pool.name());
    }
    if (reply.full()) {
      fullUntil = now + BETWEEN_WARNINGS.toMillis();
    }
    if (reply.full() && fullWarnings.tryPass()) {
      log.warn(
          "Pool {} has {} pins in Redis, so new ones are not shared; raise affinity.max-pins",
          pool.name(),
          timing.maxPins());
    }
  }

  private void recheck(PinEntry pinEntry) {
    pinEntry.doubt();
    renew(pinEntry);
  }

  private void conclude(PinLookup lookup, @Nullable PinTarget shared) {
    if (shared == null) {
      settleAlone(lookup);
    } else if (!lookup.accepts(shared)) {
      tryAgain(lookup);
    } else if (shared.isUsableIn(pool.snapshot())) {
      lookup.complete(shared);
    } else if (shared.backend().equals(lookup.fresh())) {
      // Down, but due a trial or no worse than the others.
      lookup.complete(shared);
    } else if (!newBackends.hasEnded(shared)) {
      if (newBackends.isWorthWaitingFor(shared) && awaitingBackend.size() < MAX_WAITING_CLAIMS) {
        awaitingBackend.add(lookup);
      } else {
        // This request follows the placement, and the pin stands for when the backend arrives.
        lookup.complete(null);
      }
    } else {
      tryAgain(lookup);
    }
  }

  private void tryAgain(PinLookup lookup) {
    if (lookup.fresh() != null && lookup.takeAnotherRound()) {
      batch.add(lookup);
    } else {
      settleAlone(lookup);
    }
  }

  private void settleAlone(PinLookup lookup) {
    String issuer = lookup.issuer();
    long now = clock.millis();
    lookup.complete(
        issuer == null
            ? lookup.pinEntry().bind(pool, lookup::fresh, now)
            : lookup.pinEntry().rebind(issuer, now));
  }

  private void loseContact() {
    inContact = false;
    lookups.drainTo(batch);
    takeAll(batch).forEach(this::settleAlone);
    takeAll(awaitingBackend).forEach(this::settleAlone);
    while (!renewals.isEmpty()) {
      renewals.remove().markDequeued();
    }
  }

  private void noteOutage(RuntimeException cause) {
    if (running && !outageLogged && outageWarnings.tryPass()) {
      outageLogged = true;
      log.warn(
          "Pool {} cannot share its pins, and routes by its own until Redis is back: {}",
          pool.name(),
          Text.rootCause(cause));
    }
  }

  private static List<PinLookup> takeAll(List<PinLookup> lookups) {
    List<PinLookup> taken = List.copyOf(lookups);
    lookups.clear();
    return taken;
  }
}
