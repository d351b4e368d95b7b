package dev.ringway.pool;

import static java.util.Objects.requireNonNull;

import com.dynatrace.hash4j.hashing.HashStream64;
import com.dynatrace.hash4j.hashing.Hashing;
import dev.ringway.placement.Member;
import dev.ringway.placement.Placement;
import dev.ringway.placement.Scheme;
import java.time.Clock;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A pool at one instant. Immutable, apart from its backends' health and counters. */
public final class Snapshot {
  /** A Prometheus sample is a double, which holds this many bits exactly. */
  private static final int FINGERPRINT_BITS = 52;

  private final Scheme scheme;
  private final long revision;
  private final Membership membership;
  private final Placement placement;
  private final List<Backend> backends;
  private final List<Backend> active;
  private final List<PreviousPlacement> history;
  private final Map<String, Backend> byId = new HashMap<>();
  private final Map<String, Integer> activeIndexes = new HashMap<>();
  private final Map<String, Backend> byPlace;
  private final int[] weightUpTo;
  private final long fingerprint;
  private final long lastJoin;

  Snapshot(
      Scheme scheme,
      long revision,
      Membership membership,
      Placement placement,
      Seating seating,
      List<Backend> backends,
      List<PreviousPlacement> history) {
    this.scheme = scheme;
    this.revision = revision;
    this.membership = membership;
    this.placement = placement;
    this.backends = backends;
    this.history = history;
    this.byPlace = seating.byPlace();
    backends.forEach(backend -> byId.put(backend.id(), backend));
    this.active =
        placement.members().stream()
            .map(member -> requireNonNull(seating.byPlace().get(member.id())))
            .toList();
    this.weightUpTo = new int[active.size()];
    for (int i = 0; i < weightUpTo.length; i++) {
      activeIndexes.put(active.get(i).id(), i);
      weightUpTo[i] = (i == 0 ? 0 : weightUpTo[i - 1]) + active.get(i).spec().weight();
    }
    this.fingerprint = takeFingerprint();
    this.lastJoin = active.stream().mapToLong(Backend::joinedAt).max().orElse(Backend.ESTABLISHED);
  }

  private long takeFingerprint() {
    HashStream64 stream = Hashing.xxh3_64().hashStream().putString(scheme.describe());
    for (BackendSpec spec : membership.all()) {
      stream
          .putString(spec.id())
          .putInt(spec.weight())
          .putBoolean(spec.isActive())
          .putString(spec.slots().toString());
      // Only what differs from a pool without places counts, so that turning them on changes
      // nothing.
      if (spec.isActive() && !ownsKeys(spec.id())) {
        stream.putString("waits");
      }
    }
    for (Backend backend : active) {
      String place = requireNonNull(placeOf(backend.id()));
      if (backend.isHeld() || !place.equals(backend.id())) {
        stream.putString(place).putString(backend.id()).putBoolean(backend.isHeld());
      }
    }
    return stream.getAsLong() >>> (Long.SIZE - FINGERPRINT_BITS);
  }

  public Scheme scheme() {
    return scheme;
  }

  public long revision() {
    return revision;
  }

  /** Equal on two replicas exactly when their placement inputs are. */
  public long fingerprint() {
    return fingerprint;
  }

  public Membership membership() {
    return membership;
  }

  public Placement placement() {
    return placement;
  }

  /** Every backend, draining ones too, sorted by id. */
  public List<Backend> backends() {
    return backends;
  }

  /**
   * The backends that own keys, stand-ins for held places too, in the order that the placement's
   * indexes refer to.
   */
  public List<Backend> active() {
    return active;
  }

  public @Nullable Backend find(String id) {
    return byId.get(id);
  }

  /** The owner of a key's hash. There must be an active backend. */
  public Backend owner(long hash) {
    return active.get(placement.owner(hash));
  }

  /** Whether its placement is that of these members under this scheme. */
  boolean places(Scheme by, List<Member> members) {
    return scheme.equals(by) && Set.copyOf(members).equals(Set.copyOf(placement.members()));
  }

  /** The name under which a backend is placed, or null if it owns no keys. */
  public @Nullable String placeOf(String id) {
    Integer index = activeIndexes.get(id);
    return index == null ? null : placement.members().get(index).id();
  }

  /** The backend as it is in the placement, where it may be a stand-in. */
  public @Nullable Backend seated(String id) {
    Integer index = activeIndexes.get(id);
    return index == null ? null : active.get(index);
  }

  /** The backend that has a place, or its stand-in. */
  public @Nullable Backend at(String place) {
    Backend seated = byPlace.get(place);
    return seated != null && ownsKeys(seated.id()) ? seated : seated(place);
  }

  /** The backend that had a place before its present one, if that was within the window. */
  public @Nullable Backend previousAt(String place, Clock clock) {
    Backend present = at(place);
    for (PreviousPlacement previous : history) {
      Backend then = previous.until() > clock.millis() ? previous.at(place) : null;
      if (then != null && (present == null || !then.id().equals(present.id()))) {
        return byId.getOrDefault(then.id(), then);
      }
    }
    return null;
  }

  public boolean ownsKeys(String id) {
    return activeIndexes.containsKey(id);
  }

  /** A backend's part of the key space. */
  public double share(String id) {
    Integer index = activeIndexes.get(id);
    return index == null ? 0 : placement.share(index);
  }

  /** The weight of the active backends together. */
  public int totalWeight() {
    return weightUpTo.length == 0 ? 0 : weightUpTo[weightUpTo.length - 1];
  }

  /** The index of the active backend that holds {@code unit}, from 0 to below the total weight. */
  public int indexAtWeight(int unit) {
    int found = Arrays.binarySearch(weightUpTo, unit);
    return found >= 0 ? found + 1 : -found - 1;
  }

  /** When the latest slow start began, or {@link Backend#ESTABLISHED}. */
  public long lastJoin() {
    return lastJoin;
  }

  /** The backend that last owned this key, if it moved within the window. */
  public @Nullable Backend previousOwner(byte[] key, Clock clock) {
    if (history.isEmpty() || active.isEmpty()) {
      return null;
    }
    String owner = owner(placement.hash(key)).id();
    long now = clock.millis();
    for (PreviousPlacement previous : history) {
      Backend then = previous.ownerOf(key);
      if (previous.until() > now && !then.id().equals(owner)) {
        return byId.getOrDefault(then.id(), then);
      }
    }
    return null;
  }

  /** By id, every backend that owned keys within the window, members or not. */
  public Map<String, Backend> previousOwners(Clock clock) {
    Map<String, Backend> owners = new TreeMap<>();
    long now = clock.millis();
    history.stream()
        .filter(previous -> previous.until() > now)
        .flatMap(previous -> previous.owners().stream())
        .forEach(then -> owners.putIfAbsent(then.id(), then));
    return owners;
  }

  List<PreviousPlacement> history() {
    return history;
  }
}
