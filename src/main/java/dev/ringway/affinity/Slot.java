package dev.ringway.affinity;

import dev.ringway.pool.Snapshot;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What this replica knows of one key. Its lock is held only for a few steps in memory. */
final class Slot {
  /** A key that is held for this long without a break has a stream, which outranks max-age. */
  private static final long STREAM_AFTER_MILLIS = 1000;

  private static final long STREAM_LEASE_MILLIS = 4000;

  private final Digest digest;
  private final Terms terms;
  private @Nullable Binding binding;
  private int holders;
  private long heldSince;
  private long lastUsed;
  private long sharedUntil;
  private boolean queued;

  /** The binding that this replica saw issued. Another replica's may be only a guess. */
  private @Nullable Binding issued;

  /** Whether Redis may lack the issued binding, which then takes the place of what it has. */
  private boolean insisting;

  private @Nullable String rival;

  Slot(Digest digest, Terms terms) {
    this.digest = digest;
    this.terms = terms;
  }

  Digest digest() {
    return digest;
  }

  /** A pin can lapse only here, between requests, so an open stream's never does. */
  synchronized void hold(long now) {
    if (holders == 0) {
      heldSince = now;
      if (liveBinding(now) == null && now >= sharedUntil) {
        binding = null;
      }
    }
    holders++;
  }

  /** Returns whether that was the last holder. */
  synchronized boolean release(long now) {
    lastUsed = now;
    return --holders == 0;
  }

  synchronized @Nullable Binding binding() {
    return binding;
  }

  /** The binding, if this replica's own use of the key keeps it alive. */
  synchronized @Nullable Binding liveBinding(long now) {
    return binding != null && (holders > 0 || now < terms.end(binding, lastUsed)) ? binding : null;
  }

  /** The binding, if Redis is known to keep it for long enough to be told of a use. */
  synchronized @Nullable Binding confirmedBinding(long now) {
    return now + terms.margin() < sharedUntil ? binding : null;
  }

  /** Keeps a usable binding or makes one, on this replica's word alone. */
  synchronized @Nullable Binding bind(
      Snapshot snapshot, Supplier<@Nullable String> fresh, long now) {
    if (binding == null || !binding.isUsableIn(snapshot)) {
      String backend = fresh.get();
      binding = backend == null ? null : new Binding(backend, now);
      sharedUntil = 0;
    }
    return binding;
  }

  /** Binds it to this backend, on this replica's word alone. */
  synchronized Binding rebind(String backend, long now) {
    if (binding == null || !binding.backend().equals(backend)) {
      binding = new Binding(backend, now);
      sharedUntil = 0;
    }
    issued = binding;
    insisting = true;
    return binding;
  }

  synchronized void noteIssued(Binding shared) {
    issued = shared;
  }

  /** After a break in contact, in which others may have guessed at an issued key's backend. */
  synchronized void insistIfIssued() {
    insisting = issued != null;
  }

  /** Returns false if it keeps its own binding, which the next bid puts in that pin's place. */
  synchronized boolean adopt(RedisPins.Lease lease) {
    boolean contested =
        insisting
            && issued != null
            && issued.equals(binding)
            && !issued.backend().equals(lease.binding().backend());
    insisting = false;
    rival = contested ? lease.binding().backend() : null;
    if (contested) {
      sharedUntil = 0;
    } else {
      binding = lease.binding();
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
    return binding != null
        && (sharedUntil < terms.end(binding, usedAt(now))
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
  synchronized RedisPins.Bid bid(@Nullable Binding offer, @Nullable String rejected, long now) {
    long atLeastUntil = outstaysMaxAge(now) ? now + STREAM_LEASE_MILLIS : 0;
    return new RedisPins.Bid(
        digest, offer, rejected == null ? rival : rejected, usedAt(now), atLeastUntil);
  }

  private long usedAt(long now) {
    return holders > 0 ? now : lastUsed;
  }

  private boolean outstaysMaxAge(long now) {
    return binding != null
        && holders > 0
        && now - heldSince >= STREAM_AFTER_MILLIS
        && now + STREAM_LEASE_MILLIS > binding.born() + terms.maxAge();
  }
}
