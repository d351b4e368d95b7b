package dev.ringway.reload;

import dev.ringway.edition.Edition;
import dev.ringway.placement.Plan;
import dev.ringway.pool.PoolView;
import dev.ringway.pool.Snapshot;
import dev.ringway.routing.Router;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;

/**
 * What a reload did. It names settings and never shows their values, which may be secrets.
 *
 * @param changed the settings that were added, removed or given another value
 * @param moved for each pool whose settings changed, the share of its keys that have another owner
 */
public record Report(
    List<String> changed,
    List<String> addedPools,
    List<String> removedPools,
    Map<String, Double> moved,
    List<String> warnings) {
  static Report withoutPools(List<String> changed) {
    return new Report(changed, List.of(), List.of(), Map.of(), List.of());
  }

  static Report of(List<String> changed, Edition before, Edition after, List<String> warnings) {
    Map<String, Double> moved = new TreeMap<>();
    for (PoolView view : after.views()) {
      Router earlier = before.routerOf(view.pool().name());
      if (earlier != null && earlier.view() != view) {
        moved.put(view.pool().name(), moved(earlier.view(), view));
      }
    }
    return new Report(changed, onlyIn(after, before), onlyIn(before, after), moved, warnings);
  }

  private static List<String> onlyIn(Edition one, Edition other) {
    return one.upstreams().poolNames().stream()
        .filter(name -> other.routerOf(name) == null)
        .toList();
  }

  private static double moved(PoolView before, PoolView after) {
    Snapshot from = before.snapshot();
    Snapshot to = after.snapshot();
    if (from.active().isEmpty() || before.settings().key().equals(after.settings().key())) {
      return from.placement() == to.placement()
          ? 0
          : Plan.between(from.placement(), to.placement()).moved();
    }
    // A request with another key keeps its backend only by chance.
    return 1
        - from.active().stream()
            .mapToDouble(backend -> from.share(backend.id()) * to.share(backend.id()))
            .sum();
  }

  /** For the audit log. */
  String summary() {
    StringJoiner parts = new StringJoiner("; ").add("changed " + SettingValues.firstOf(changed));
    addedPools.forEach(pool -> parts.add("added pool " + pool));
    removedPools.forEach(pool -> parts.add("removed pool " + pool));
    moved.forEach(
        (pool, share) ->
            parts.add(
                String.format(
                    Locale.ROOT, "moved %.1f%% of the keys of pool %s", 100 * share, pool)));
    return parts.toString();
  }
}
