package dev.ringway.pool;

import dev.ringway.config.Check;
import dev.ringway.config.PoolSettings;
import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Member;
import dev.ringway.placement.Scheme;
import dev.ringway.placement.Slots;
import dev.ringway.text.Text;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A pool's backends by id, and the changes that an admin can make to them. Immutable. */
public final class Membership {
  public static final int MAX_BACKENDS = 2000;

  private final SortedMap<String, BackendSpec> byId;

  Membership(Map<String, BackendSpec> byId) {
    this.byId = new TreeMap<>(byId);
  }

  /**
   * Reads a list of backends, or throws an IllegalArgumentException that names the one at fault.
   */
  public static Membership of(List<PoolSettings.Entry> entries, BackendSpec.Source source) {
    checkSize(entries.size());
    Map<String, BackendSpec> byId = new HashMap<>();
    for (int i = 0; i < entries.size(); i++) {
      try {
        BackendSpec spec = BackendSpec.of(entries.get(i), source);
        Check.that(byId.put(spec.id(), spec) == null, "id", spec.id(), "each id once");
      } catch (IllegalArgumentException refused) {
        throw new IllegalArgumentException("backends[" + i + "]: " + refused.getMessage(), refused);
      }
    }
    return new Membership(byId);
  }

  /** The backends, sorted by id. */
  public Collection<BackendSpec> all() {
    return Collections.unmodifiableCollection(byId.values());
  }

  public @Nullable BackendSpec find(String id) {
    return byId.get(id);
  }

  public BackendSpec get(String id) {
    BackendSpec spec = byId.get(id);
    if (spec == null) {
      throw new RefusedException(
          RefusedException.Reason.UNKNOWN,
          "There is no backend " + Text.excerpt(id) + " in this pool");
    }
    return spec;
  }

  /** Adds a backend whose id must be free. */
  public Membership add(BackendSpec spec) {
    if (byId.containsKey(spec.id())) {
      throw conflict(spec, "exists already; change it with PUT or PATCH, or choose another id");
    }
    return put(spec);
  }

  /** Adds or replaces a backend. The slots that it claims leave their holders. */
  public Membership put(BackendSpec spec) {
    Map<String, BackendSpec> next = new HashMap<>(byId);
    if (!spec.slots().isEmpty()) {
      next.replaceAll((id, other) -> other.withSlots(other.slots().minus(spec.slots())));
    }
    next.put(spec.id(), inheritSource(spec));
    return new Membership(next);
  }

  public Membership remove(String id) {
    checkRemovable(get(id));
    Map<String, BackendSpec> next = new HashMap<>(byId);
    next.remove(id);
    return new Membership(next);
  }

  /** Replaces the whole set. */
  public Membership replace(Membership wanted) {
    all().stream()
        .filter(spec -> wanted.find(spec.id()) == null)
        .forEach(Membership::checkRemovable);
    Map<String, BackendSpec> next = new HashMap<>();
    wanted.all().forEach(spec -> next.put(spec.id(), inheritSource(spec)));
    return new Membership(next);
  }

  /** The backends that own keys, as a placement takes them. */
  public List<Member> activeMembers() {
    return all().stream().filter(BackendSpec::isActive).map(BackendSpec::member).toList();
  }

  /** Throws an IllegalArgumentException if these backends cannot be placed by {@code scheme}. */
  public void check(Scheme scheme) {
    checkSize(byId.size());
    if (scheme.algorithm() == Algorithm.SLOTS) {
      // A draining backend's claims count too: they come back with it.
      scheme.check(all().stream().map(BackendSpec::member).toList());
      return;
    }
    for (BackendSpec spec : all()) {
      Check.that(
          spec.slots().isEmpty(),
          "slots",
          spec.slots(),
          "none, because the algorithm is " + scheme.algorithm());
    }
    scheme.check(activeMembers());
  }

  /** These backends without their claims, for an algorithm that has no slots. */
  public Membership withoutSlots() {
    Map<String, BackendSpec> next = new HashMap<>(byId);
    next.replaceAll((id, spec) -> spec.withSlots(Slots.NONE));
    return new Membership(next);
  }

  Map<String, BackendSpec> asMap() {
    return Collections.unmodifiableMap(byId);
  }

  private BackendSpec inheritSource(BackendSpec spec) {
    BackendSpec known = byId.get(spec.id());
    if (known == null) {
      return spec;
    }
    if (known.source() != BackendSpec.Source.DISCOVERY) {
      return spec.withSource(known.source());
    }
    if (!known.url().toString().equals(spec.url().toString())) {
      throw conflict(known, "is discovered at " + known.url() + ", so its url cannot be changed");
    }
    return spec.withSource(known.source()).withUrl(known.url());
  }

  private static void checkRemovable(BackendSpec spec) {
    if (spec.source() == BackendSpec.Source.DISCOVERY) {
      throw conflict(
          spec,
          "is discovered, so it cannot be removed; drain it with PATCH {\"state\": \"draining\"}");
    }
  }

  private static void checkSize(int size) {
    if (size > MAX_BACKENDS) {
      throw new IllegalArgumentException(
          "the pool would have " + size + " backends; expected at most " + MAX_BACKENDS);
    }
  }

  private static RefusedException conflict(BackendSpec spec, String problem) {
    return new RefusedException(
        RefusedException.Reason.CONFLICT, "Backend " + Text.quote(spec.id()) + " " + problem);
  }
}
