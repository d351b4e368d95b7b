package dev.ringway.admin;

import static java.util.Objects.requireNonNull;

import dev.ringway.placement.Flow;
import dev.ringway.placement.Member;
import dev.ringway.placement.Plan;
import dev.ringway.placement.Scheme;
import dev.ringway.pool.Membership;
import dev.ringway.pool.Snapshot;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** A plan in terms of backends, where the placements know only their places. */
final class PlacedPlan {
  private PlacedPlan() {}

  /**
   * Each backend keeps its place. A new one gets a new place, since whose it might inherit is not
   * known.
   */
  static Plan of(Snapshot snapshot, Scheme scheme, Membership proposed) {
    Map<String, String> idByPlace = new HashMap<>();
    snapshot
        .active()
        .forEach(
            backend -> idByPlace.put(requireNonNull(snapshot.placeOf(backend.id())), backend.id()));
    List<Member> members = new ArrayList<>();
    for (Member member : proposed.activeMembers()) {
      String place = snapshot.placeOf(member.id());
      if (place == null) {
        place =
            Stream.iterate(member.id(), name -> name + "~")
                .filter(name -> !idByPlace.containsKey(name))
                .findFirst()
                .orElseThrow();
        idByPlace.put(place, member.id());
      }
      members.add(new Member(place, member.weight(), member.slots()));
    }
    Plan plan = Plan.between(snapshot.placement(), scheme.place(members, snapshot.placement()));
    UnaryOperator<String> idOf = place -> idByPlace.getOrDefault(place, place);
    Map<String, Double> shares = new LinkedHashMap<>();
    plan.shares().forEach((place, share) -> shares.put(idOf.apply(place), share));
    List<Flow> flows =
        plan.flows().stream()
            .map(flow -> new Flow(idOf.apply(flow.from()), idOf.apply(flow.to()), flow.share()))
            .toList();
    return new Plan(
        plan.moved(),
        plan.minimum(),
        flows,
        shares,
        plan.peakToMean(),
        plan.exact(),
        plan.samples());
  }
}
