package dev.ringway.direct;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.edition.Edition;
import dev.ringway.relay.Destination;
import dev.ringway.relay.PoolRoutes;
import dev.ringway.text.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.route.Route;

/** The routes in their order, as far as the direct lane can follow them. Immutable. */
final class RouteTable {
  static final RouteTable EMPTY = new RouteTable(null, List.of(), List.of());

  /** A route whose predicates can be evaluated. Without a destination it is the gateway's. */
  private record Entry(List<DirectPredicate> conditions, @Nullable Destination destination) {}

  private final @Nullable Edition edition;
  private final List<Entry> entries;
  private final boolean open;
  private final List<DirectLane.RouteLane> lanes;

  private RouteTable(
      @Nullable Edition edition, List<Entry> entries, List<DirectLane.RouteLane> lanes) {
    this.edition = edition;
    this.entries = List.copyOf(entries);
    this.open = entries.stream().anyMatch(entry -> entry.destination() != null);
    this.lanes = List.copyOf(lanes);
  }

  /** Builds the table. An {@code obstacle} sends every route to the gateway lane. */
  static RouteTable of(Edition edition, List<Route> routes, @Nullable String obstacle) {
    List<Entry> entries = new ArrayList<>();
    List<DirectLane.RouteLane> lanes = new ArrayList<>();
    String blocked = obstacle;
    for (Route route : routes) {
      List<DirectPredicate> conditions = DirectPredicate.allOf(route);
      Destination destination = null;
      String reason;
      try {
        destination = Destination.of(edition.upstreams(), route);
        reason =
            destination == null
                ? "its uri is not ring://"
                : PoolRoutes.hasFilters(route)
                    ? "it has filters, or there are default filters"
                    : !destination.keyBeans().isEmpty()
                        ? "its key may come from a bean"
                        : conditions == null
                            ? "it has a predicate other than Path, Host and Method"
                            : blocked;
      } catch (IllegalArgumentException unusable) {
        reason = "it is not usable: " + unusable.getMessage();
      }
      lanes.add(
          new DirectLane.RouteLane(
              route.getId(),
              destination == null ? null : destination.pool(),
              reason == null ? "direct" : "gateway",
              requireNonNullElse(reason, "no filter applies to it")));
      if (blocked == null && conditions == null) {
        blocked =
            "the earlier route "
                + Text.quote(route.getId())
                + " has a predicate other than Path, Host and Method";
      } else if (blocked == null && conditions != null) {
        entries.add(new Entry(conditions, reason == null ? destination : null));
      }
    }
    return new RouteTable(edition, entries, lanes);
  }

  boolean isOf(Edition other) {
    return edition == other;
  }

  boolean isOpen() {
    return open;
  }

  List<DirectLane.RouteLane> lanes() {
    return lanes;
  }

  /**
   * Returns where the request goes, or null if that is for the gateway lane to say.
   *
   * @param variables gathers the predicates' variables as the gateway would, if given
   */
  @Nullable Destination match(DirectRequest request, @Nullable Map<String, String> variables) {
    for (Entry entry : entries) {
      DirectPredicate.Verdict verdict = DirectPredicate.Verdict.MATCH;
      for (int i = 0;
          i < entry.conditions().size() && verdict == DirectPredicate.Verdict.MATCH;
          i++) {
        verdict = entry.conditions().get(i).test(request, variables);
      }
      if (verdict != DirectPredicate.Verdict.NO_MATCH) {
        return verdict == DirectPredicate.Verdict.MATCH ? entry.destination() : null;
      }
    }
    return null;
  }
}
