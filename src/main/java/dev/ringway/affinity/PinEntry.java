package dev.ringway.affinity;

import dev.ringway.pool.Pool;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What this replica knows of one key. Its lock is held only for a few steps in memory. */
final class PinEntry {
  /** A key that is held for this long without a break has a stream, which outranks max-age. */
  private static final long STREAM_AFTER_MILLIS = 1000;

  private static final long STREAM_LEASE_MILLIS = 4000;

  private final KeyDigest digest;
  private final PinTiming timing;
  private @Nullable PinTarget target;
  private int holders;
  private long heldSince;
  private long lastUsed;
  private long sharedUntil;
  private boolean queued;

  /** The target that this replica saw issued. Another replica's may be only a guess. */
  private @Nullable PinTarget issued;

  /** Whether Redis may lack the issued target, which then takes the place of what it has. */
  private boolean insisting;

  private @Nullable String rival;

  /** What the pin file has of it. */
  private PinFile.@Nullable Saved saved;

  PinEntry(KeyDigest digest, PinTiming timing) {
    this.digest = digest;
    this.timing = timing;
  }

  KeyDigest digest() {
    return digest;
  }

  /** A pin can lapse only here, between requests, so an open stream's never does. */
  synchronized void hold(long now) {
    if (holders == 0) {
      heldSince = now;
      if (liveTarget(now) == null && now >= sharedUntil) {
        target = null;
      }
    }
    holders++;
  }

  /** Returns whether that was the last holder. */
  synchronized boolean release(long now) {
    lastUsed = now;
    return --holders == 0;
  }

  synchronized @Nullable PinTarget target() {
    return target;
  }

  /** The target, if this replica's own use of the key keeps it alive. */
  synchronized @Nullable PinTarget liveTarget(long now) {
    return target != null && (holders > 0 || now < timing.end(target, lastUsed)) ? target : null;
  }

  /** The target, if Redis is known to keep it for long enough to be told of a use. */
  synchronized @Nullable PinTarget confirmedTarget(long now) {
    return now + timing.margin() < sharedUntil ? target : null;
  }

  /** Keeps a usable target or makes one, on this replica's word alone. */
  synchronized @Nullable PinTarget bind(Pool pool, Supplier<@Nullable String> fresh, long now) {
    if (target == null || !target.isUsableIn(pool.snapshot())) {
      // A pin from before a restart may name a backend that discovery has yet to find.
      String backend = target != null && !pool.isLoaded() ? null : fresh.get();
      if (backend == null) {
        return null;
      }
      target = new PinTarget(backend, now, false);
      sharedUntil = 0;
    }
    return target;
  }

  /** Unpins the key, if it is on this backend or none is named. */
  synchronized void end(@Nullable String backend) {
    if (backend == null || (target != null && target.backend().equals(backend))) {
      target = null;
      issued = null;
      insisting = false;
      rival = null;
      sharedUntil = 0;
    }
  }

  synchronized void restore(PinFile.Saved from, long now) {
    saved = from;
    target = from.target();
    lastUsed = Math.min(now, from.usedUntil());
  }

  /**
   * What the pin file must now be told, if anything. A use is noted ahead, which spares most a
   * line.
   */
  synchronized PinFile.@Nullable Saved unsaved(boolean all, long now) {
    PinTarget live = liveTarget(now);
    if (live == null) {
      PinFile.Saved ended =
          saved == null || all ? null : new PinFile.Saved(digest, saved.target(), 0);
      saved = null;
      return ended;
    }
    if (saved != null && saved.target().equals(live) && usedAt(now) <= saved.usedUntil()) {
      return all ? saved : null;
    }
    saved = new PinFile.Saved(digest, live, usedAt(now) + timing.lease() - timing.idle());
    return saved;
  }

  /** Binds it to this backend, on this replica's word alone. */
  synchronized PinTarget rebind(String backend, long now) {
    if (target == null || !target.issued() || !target.backend().equals(backend)) {
      target = new PinTarget(backend, now, true);
      sharedUntil = 0;
    }
    issued = target;
    insisting = true;
    return target;
  }

  synchronized void noteIssued(PinTarget shared) {
    issued = shared;
  }

  /** After a break in contact, in which others may have guessed at an issued key's backend. */
  synchronized void insistIfIssued() {
    insisting = issued != null;
  }

  /** Returns false if it keeps its own target, which the next bid puts in that pin's place. */
  synchronized boolean adopt(RedisPins.Lease lease) {
    boolean contested =
        insisting
            && issued != null
            && issued.equals(target)
            && !issued.backend().equals(lease.target().backend());
    insisting = false;
    rival = contested ? lease.target().backend() : null;
    if (contested) {
      sharedUntil = 0;
    } else {
      target = lease.target();
      sharedUntil = lease.until();
    }
    return !contested;
  }

  /** Redis may hold another pin than this, or none. */
  synchronized void doubt() {
    sharedUntil = 0;
  }

  /** Whether the shared pin would end before this replica's use of the key allows. */
  synchronized boolean needsRenewal(long now) {
    return target != null
        && (sharedUntil < timing.end(target, usedAt(now))
            || (outstaysMaxAge(now) && sharedUntil < now + STREAM_LEASE_MILLIS * 3 / 4));
  }

  /** Returns false if it is in the queue for renewal already. */
  synchronized boolean markQueued() {
    boolean first = !queued;
    queued = true;
    return first;
  }

  synchronized void markDequeued() {
    queued = false;
  }

  /** Tells Redis of the key's use, with what to pin it to if it has no pin or the rejected one. */
  synchronized RedisPins.Bid bid(@Nullable PinTarget offer, @Nullable String rejected, long now) {
    long atLeastUntil = outstaysMaxAge(now) ? now + STREAM_LEASE_MILLIS : 0;
    return new RedisPins.Bid(
        digest, offer, rejected == null ? rival : rejected, usedAt(now), atLeastUntil);
  }

  private long usedAt(long now) {
    return holders > 0 ? now : lastUsed;
  }

  private boolean outstaysMaxAge(long now) {
    return target != null
        && holders > 0
        && now - heldSince >= STREAM_AFTER_MILLIS
        && now + STREAM_LEASE_MILLIS > target.born() + timing.maxAge();
  }
}
