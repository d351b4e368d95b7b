package dev.ringway.affinity;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.ringway.config.Text;
import dev.ringway.overload.Throttle;
import dev.ringway.pool.Pool;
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
 * The one thread that takes a pool's claims and renewals to Redis, in batches. From a failed
 * exchange until the next good one, claims are settled at once from what this replica knows.
 */
final class Courier {
  private static final Logger log = LoggerFactory.getLogger(Courier.class);
  private static final int BATCH = 256;
  private static final int MAX_WAITING_CLAIMS = 65_536;
  private static final Duration RETRY = Duration.ofMillis(250);
  private static final Duration ARRIVAL_POLL = Duration.ofMillis(10);
  private static final Duration START_OR_STOP = Duration.ofSeconds(5);
  private static final Duration BETWEEN_WARNINGS = Duration.ofMinutes(1);

  private final Pool pool;
  private final Terms terms;
  private final PinTable table;
  private final RedisPins redis;
  private final Clock clock;
  private final Arrivals arrivals;
  private final Thread thread;
  private final BlockingQueue<Claim> claims = new LinkedBlockingQueue<>(MAX_WAITING_CLAIMS);
  private final Queue<Slot> renewals = new ConcurrentLinkedQueue<>();
  private final CompletableFuture<Boolean> firstAttempt = new CompletableFuture<>();
  private final CompletableFuture<Boolean> stopped = new CompletableFuture<>();

  private volatile boolean running = true;
  private volatile boolean inContact;
  private volatile long fullUntil;

  // The rest belongs to the thread.
  private final List<Claim> batch = new ArrayList<>();
  private final List<Claim> awaitingBackend = new ArrayList<>();
  private long nextTickNanos = System.nanoTime();
  private final Throttle outageWarnings = new Throttle(BETWEEN_WARNINGS);
  private final Throttle fullWarnings = new Throttle(BETWEEN_WARNINGS);
  private boolean backlog;
  private boolean outageLogged;

  Courier(Pool pool, Terms terms, PinTable table, RedisPins redis, Clock clock) {
    this.pool = pool;
    this.terms = terms;
    this.table = table;
    this.redis = redis;
    this.clock = clock;
    this.arrivals = new Arrivals(pool, clock);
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

  void submit(Claim claim) {
    // Checked again, because contact may have been lost just after the queue was emptied.
    if (!inContact || !claims.offer(claim) || (!inContact && claims.remove(claim))) {
      settleAlone(claim);
    } else {
      LockSupport.unpark(thread);
    }
  }

  void renewIfDue(Slot slot) {
    if (inContact && slot.needsRenewal(clock.millis())) {
      renew(slot);
    }
  }

  private void renew(Slot slot) {
    if (slot.markQueued()) {
      renewals.add(slot);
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
    if (claims.isEmpty()) {
      LockSupport.parkNanos(wait);
    }
    claims.drainTo(batch, BATCH);
    takeAll(awaitingBackend).forEach(claim -> conclude(claim, claim.slot().binding()));
    boolean tick = System.nanoTime() - nextTickNanos >= 0;
    if (tick || backlog || !batch.isEmpty()) {
      exchange(tick);
    }
  }

  private void signOff() {
    do {
      exchange(false);
    } while (!renewals.isEmpty());
    redis.leave();
  }

  private void exchange(boolean tick) {
    DrainReport report = tick ? tick() : null;
    long now = clock.millis();
    List<Slot> slots = new ArrayList<>();
    List<RedisPins.Bid> bids = new ArrayList<>();
    for (Claim claim : batch) {
      slots.add(claim.slot());
      bids.add(bidFor(claim, now));
    }
    for (int i = 0; i < BATCH && !renewals.isEmpty(); i++) {
      Slot slot = renewals.remove();
      slot.markDequeued();
      Binding own = slot.liveBinding(now);
      slots.add(slot);
      bids.add(slot.bid(own == null || arrivals.hasEnded(own) ? null : own, null, now));
    }
    RedisPins.Reply reply = redis.exchange(bids, report, now);
    takeNews(reply, now);
    for (int i = 0; i < slots.size(); i++) {
      Slot slot = slots.get(i);
      Optional<RedisPins.Lease> lease = reply.leases().get(i);
      if (lease.isEmpty()) {
        slot.doubt();
      } else if (!slot.adopt(lease.get())) {
        renew(slot);
      }
    }
    List<Claim> answered = takeAll(batch);
    for (int i = 0; i < answered.size(); i++) {
      Claim claim = answered.get(i);
      conclude(claim, reply.leases().get(i).isEmpty() ? null : claim.slot().binding());
    }
    backlog = reply.unswept() || reply.gap() || !reply.moved().isEmpty() || bids.size() >= BATCH;
  }

  private DrainReport tick() {
    nextTickNanos = System.nanoTime() + MILLISECONDS.toNanos(terms.tick());
    arrivals.observe();
    table.held().forEach(this::renewIfDue);
    return DrainReport.of(pool.snapshot(), table);
  }

  private RedisPins.Bid bidFor(Claim claim, long now) {
    Binding own = claim.slot().binding();
    if (own != null && claim.accepts(own) && !arrivals.hasEnded(own)) {
      return claim.slot().bid(own, null, now);
    }
    String fresh = claim.fresh();
    Binding offer = fresh == null ? null : new Binding(fresh, now);
    return claim.slot().bid(offer, own == null ? null : own.backend(), now);
  }

  private void takeNews(RedisPins.Reply reply, long now) {
    if (reply.gap()) {
      inContact = true;
      table.forEach(
          slot -> {
            slot.insistIfIssued();
            recheck(slot);
          });
    }
    for (Digest digest : reply.moved()) {
      Slot slot = table.find(digest);
      if (slot != null) {
        recheck(slot);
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
          terms.maxPins());
    }
  }

  private void recheck(Slot slot) {
    slot.doubt();
    renew(slot);
  }

  private void conclude(Claim claim, @Nullable Binding shared) {
    if (shared == null) {
      settleAlone(claim);
    } else if (!claim.accepts(shared)) {
      tryAgain(claim);
    } else if (shared.isUsableIn(pool.snapshot())) {
      claim.complete(shared);
    } else if (shared.backend().equals(claim.fresh())) {
      // Down, but due a trial or no worse than the others.
      claim.complete(shared);
    } else if (!arrivals.hasEnded(shared)) {
      if (arrivals.isWorthWaitingFor(shared) && awaitingBackend.size() < MAX_WAITING_CLAIMS) {
        awaitingBackend.add(claim);
      } else {
        // This request follows the placement, and the pin stands for when the backend arrives.
        claim.complete(null);
      }
    } else {
      tryAgain(claim);
    }
  }

  private void tryAgain(Claim claim) {
    if (claim.fresh() != null && claim.takeAnotherRound()) {
      batch.add(claim);
    } else {
      settleAlone(claim);
    }
  }

  private void settleAlone(Claim claim) {
    String issuer = claim.issuer();
    long now = clock.millis();
    claim.complete(
        issuer == null
            ? claim.slot().bind(pool.snapshot(), claim::fresh, now)
            : claim.slot().rebind(issuer, now));
  }

  private void loseContact() {
    inContact = false;
    claims.drainTo(batch);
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

  private static List<Claim> takeAll(List<Claim> claims) {
    List<Claim> taken = List.copyOf(claims);
    claims.clear();
    return taken;
  }
}
