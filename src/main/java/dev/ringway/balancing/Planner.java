package dev.ringway.balancing;

import static java.util.Objects.requireNonNull;

import dev.ringway.assignments.Assignment;
import dev.ringway.assignments.Book;
import dev.ringway.config.PoolSettings;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Works out one round. It relieves the busiest backend by the step that gains most, again and
 * again.
 */
final class Planner {
  static final int MOST_MOVES = 20;

  /** The rest of a pool's are the operator's. */
  private static final int MOST_OWN = 250;

  /**
   * A round moves this much of an average backend's load, or of a tenth of the pool's if that is
   * more.
   */
  private static final double MOST_MOVED = 0.8;

  /** A key is busy from this part of an average backend's load. */
  private static final double BUSY = 0.005;

  /** Fewer requests tell too little of a key. */
  private static final int EVIDENCE = 16;

  /** A key has cooled below this part of the rate that it was moved at. */
  private static final double COOLED = 0.25;

  /** What lowers no backend's level by this much is not worth a move. */
  private static final double LEAST_GAIN = 0.025;

  /** Nor is what takes less than this part off its excess, as when the target is out of reach. */
  private static final double LEAST_OF_EXCESS = 0.15;

  private static final double DEVIATIONS_OF_NOISE = 3.5;
  private static final int ROUNDS_OF_REST = 3;
  private static final int RECIPIENTS = 8;

  /** A busy key, where the round found it and where the plan has it so far. */
  private static final class Mover {
    private final Tally.Busy busy;
    private final @Nullable Assignment assignment;
    private final List<String> start;
    private List<String> places;

    Mover(Tally.Busy busy, @Nullable Assignment assignment, List<String> start) {
      this.busy = busy;
      this.assignment = assignment;
      this.start = start;
      this.places = start;
    }

    double movedBy(List<String> to) {
      return busy.rate()
          * (1
              - (double) to.stream().filter(start::contains).count()
                  / Math.max(start.size(), to.size()));
    }
  }

  /** Of two, the better has the lower {@code rank}, and then the lower {@code cost}. */
  private record Step(Mover mover, List<String> to, int rank, double cost) {}

  private final Tally tally;
  private final Map<String, Integer> weights;
  private final Book book;
  private final PoolSettings.Rebalance rules;
  private final long now;
  private final long own;
  private final double total;
  private final double totalWeight;
  private final Map<String, Double> loads = new TreeMap<>();
  private final List<Mover> movers = new ArrayList<>();
  private final Set<Mover> changed = new LinkedHashSet<>();
  private final List<Plan.Move> moves = new ArrayList<>();

  /** {@code weights} are those of the places that can take load. */
  Planner(
      Tally tally,
      Map<String, Integer> weights,
      Book book,
      PoolSettings.Rebalance rules,
      long now) {
    this.tally = tally;
    this.weights = weights;
    this.book = book;
    this.rules = rules;
    this.now = now;
    this.own = book.assignments().stream().filter(Assignment::isAutomatic).count();
    this.total = tally.rate();
    this.totalWeight = weights.values().stream().mapToInt(Integer::intValue).sum();
    weights.keySet().forEach(place -> loads.put(place, tally.loads().getOrDefault(place, 0.0)));
  }

  static void add(Map<String, Double> loads, List<String> places, double rate) {
    places.forEach(place -> loads.merge(place, rate / places.size(), Double::sum));
  }

  Plan plan() {
    Map<String, Assignment> assigned = book.byKey();
    for (Tally.Busy busy : tally.keys()) {
      Assignment assignment = assigned.remove(busy.key().digest());
      if ((assignment == null || assignment.isAutomatic())
          && weights.keySet().containsAll(busy.homes())) {
        List<String> usable =
            assignment == null
                ? List.of()
                : assignment.places().stream().filter(weights::containsKey).toList();
        Mover mover = new Mover(busy, assignment, usable.isEmpty() ? busy.homes() : usable);
        add(loads, busy.homes(), -busy.rate());
        add(loads, mover.start, busy.rate());
        movers.add(mover);
      }
    }
    Map<String, Double> before = levels();
    assigned.values().stream()
        .filter(unseen -> unseen.isAutomatic() && hasCooled(unseen, 0))
        .forEach(unseen -> moves.add(new Plan.Move(unseen, true, unseen.places(), List.of(), 0)));
    movers.stream()
        .filter(mover -> mover.assignment != null && hasCooled(mover.assignment, mover.busy.rate()))
        .forEach(mover -> take(mover, mover.busy.homes()));
    // The setting may have been lowered.
    movers.stream()
        .filter(
            mover ->
                mover.places.size() > Math.max(rules.maxSpread(), mover.busy.homes().size())
                    && mayChange(mover))
        .forEach(mover -> take(mover, mover.places.subList(0, mover.places.size() - 1)));
    if (total > 0) {
      levelIfWorthIt();
    }
    changed.forEach(mover -> moves.add(moveOf(mover)));
    return new Plan(
        List.copyOf(moves),
        before,
        levels(),
        total > 0 ? moved() / total : 0,
        tally.requests(),
        tally.replicas().size(),
        verdict());
  }

  private boolean hasCooled(Assignment assignment, double rate) {
    return assignment.rate() * tally.seconds() >= EVIDENCE
        && rate < COOLED * assignment.rate()
        && !isBusy(rate);
  }

  private boolean isBusy(double rate) {
    return total > 0
        && rate / total >= BUSY / weights.size()
        && rate / total * tally.requests() >= EVIDENCE;
  }

  /**
   * A backend must stand out from chance. Just after moves the bar is lower, so that none is left
   * near the target.
   */
  private boolean callsForARound(String place) {
    boolean unsettled =
        book.assignments().stream()
            .anyMatch(
                each ->
                    each.isAutomatic() && now - each.at() < 3 * rules.interval().toMillis() / 2);
    double bar = unsettled ? (aimOf(place) + 2 * rules.target()) / 3 : rules.target();
    return levelOf(place) > Math.max(bar, 1 + DEVIATIONS_OF_NOISE * noiseOf(place));
  }

  private double noiseOf(String place) {
    return 1 / Math.sqrt(Math.max(1, tally.requests() * shareOf(place)));
  }

  /** Far enough below the target that chance will not take it back over. */
  private double aimOf(String place) {
    double room = rules.target() - 1;
    return rules.target()
        - Math.min(2 * room / 3, Math.max(room / 3, DEVIATIONS_OF_NOISE * noiseOf(place)));
  }

  private double shareOf(String place) {
    return requireNonNull(weights.get(place)) / totalWeight;
  }

  private double levelOf(String place) {
    return levelOf(place, 0);
  }

  private double levelOf(String place, double added) {
    return total > 0 ? (requireNonNull(loads.get(place)) + added) / total / shareOf(place) : 0;
  }

  private Map<String, Double> levels() {
    Map<String, Double> levels = new TreeMap<>();
    weights.keySet().forEach(place -> levels.put(place, levelOf(place)));
    return levels;
  }

  private double moved() {
    return changed.stream().mapToDouble(mover -> mover.movedBy(mover.places)).sum();
  }

  private void levelIfWorthIt() {
    Map<String, Double> calling = levels();
    calling.keySet().removeIf(place -> !callsForARound(place));
    if (calling.isEmpty()) {
      return;
    }
    Map<Mover, List<String>> found = new HashMap<>();
    movers.forEach(mover -> found.put(mover, mover.places));
    Set<Mover> dropped = Set.copyOf(changed);
    level();
    boolean cutShort = changed.size() >= MOST_MOVES || !isAffordable(moved());
    if (!cutShort
        && calling.entrySet().stream()
            .allMatch(
                was ->
                    was.getValue() - levelOf(was.getKey())
                        < Math.max(LEAST_GAIN, LEAST_OF_EXCESS * (was.getValue() - 1)))) {
      List.copyOf(changed).forEach(mover -> take(mover, requireNonNull(found.get(mover))));
      changed.retainAll(dropped);
    }
  }

  private void level() {
    for (int steps = 0; steps < 4 * MOST_MOVES; steps++) {
      List<String> byLevel =
          weights.keySet().stream().sorted(Comparator.comparingDouble(this::levelOf)).toList();
      List<String> recipients = byLevel.subList(0, Math.min(RECIPIENTS, byLevel.size()));
      Step step = null;
      for (int i = byLevel.size() - 1;
          step == null && i > 0 && levelOf(byLevel.get(i)) > aimOf(byLevel.get(i));
          i--) {
        step = relocation(byLevel.get(i));
        step = step != null ? step : bestStep(byLevel.get(i), recipients);
      }
      if (step == null) {
        return;
      }
      take(step.mover, step.to);
    }
  }

  /**
   * A backend's busiest key may be too much for it even when all else that can move has gone. It
   * then goes where most room can be made, and later steps make it.
   */
  private @Nullable Step relocation(String overloaded) {
    Mover busiest =
        movers.stream()
            .filter(mover -> mover.places.equals(List.of(overloaded)))
            .max(Comparator.comparingDouble(mover -> mover.busy.rate()))
            .orElse(null);
    if (busiest == null
        || rules.maxSpread() > 1
        || !isFree(busiest)
        || changed.size() > MOST_MOVES / 2
        || !isAffordable(2 * busiest.busy.rate())) {
      return null;
    }
    Map<String, Double> change = new HashMap<>();
    movers.stream()
        .filter(this::isFree)
        .forEach(mover -> add(change, mover.places, -mover.busy.rate()));
    ToDoubleFunction<String> floorWithIt =
        place -> levelOf(place, change.getOrDefault(place, 0.0) + busiest.busy.rate());
    String roomiest = Collections.min(weights.keySet(), Comparator.comparingDouble(floorWithIt));
    double here = floorWithIt.applyAsDouble(overloaded);
    return here > aimOf(overloaded) && floorWithIt.applyAsDouble(roomiest) <= here - 2 * LEAST_GAIN
        ? new Step(busiest, List.of(roomiest), 0, 0)
        : null;
  }

  private boolean isFree(Mover mover) {
    return isBusy(mover.busy.rate()) && !rests(mover) && mayChange(mover);
  }

  private boolean rests(Mover mover) {
    return mover.assignment != null
        && now - mover.assignment.at() < ROUNDS_OF_REST * rules.interval().toMillis();
  }

  private boolean isAffordable(double rate) {
    return moved() + rate <= MOST_MOVED * total / Math.min(10, weights.size());
  }

  private @Nullable Step bestStep(String overloaded, List<String> recipients) {
    List<@Nullable Step> steps = new ArrayList<>();
    for (Mover mover : movers) {
      if (!mover.places.contains(overloaded) || !isBusy(mover.busy.rate()) || !mayChange(mover)) {
        continue;
      }
      List<String> others =
          recipients.stream().filter(place -> !mover.places.contains(place)).toList();
      for (String recipient : rests(mover) ? List.<String>of() : others) {
        steps.add(
            stepOf(
                mover,
                overloaded,
                mover.places.stream()
                    .map(place -> place.equals(overloaded) ? recipient : place)
                    .toList()));
      }
      for (int more = 1;
          more <= others.size() && mover.places.size() + more <= rules.maxSpread();
          more++) {
        steps.add(
            stepOf(
                mover,
                overloaded,
                Stream.concat(mover.places.stream(), others.stream().limit(more)).toList()));
      }
    }
    return steps.stream()
        .filter(Objects::nonNull)
        .min(Comparator.comparingInt(Step::rank).thenComparingDouble(Step::cost))
        .orElse(null);
  }

  private boolean mayChange(Mover mover) {

    return changed.contains(mover)
        || (!mover.busy.rising()
            && changed.size() < MOST_MOVES
            && (mover.assignment != null
                || (own + changed.size() < MOST_OWN
                    && book.assignments().size() + changed.size() < Book.MOST)));
  }

  /**
   * Best is a step that is enough by itself, then one that overloads nobody, and last one that only
   * lowers the peak.
   */
  private @Nullable Step stepOf(Mover mover, String overloaded, List<String> to) {
    double moved = mover.movedBy(to) - mover.movedBy(mover.places);
    if (!isAffordable(moved)) {
      return null;
    }
    Map<String, Double> change = new HashMap<>();
    add(change, mover.places, -mover.busy.rate());
    add(change, to, mover.busy.rate());
    double relieved = levelOf(overloaded, requireNonNull(change.get(overloaded)));
    double peak = 0;
    boolean fits = true;
    for (String recipient : to) {
      if (!mover.places.contains(recipient)) {
        double level = levelOf(recipient, requireNonNull(change.get(recipient)));
        peak = Math.max(peak, level);
        fits &= level <= aimOf(recipient);
      }
    }
    if (fits && relieved <= aimOf(overloaded)) {
      // Of steps that move the same load, the one to the idlest backend.
      return new Step(mover, to, 0, moved * (1 + peak / 1000));
    }

    double left = Math.max(relieved, peak);
    return fits || left <= levelOf(overloaded) - 2 * LEAST_GAIN
        ? new Step(mover, to, fits || rules.maxSpread() > 1 ? 1 : 2, left + peak / 1000)
        : null;
  }

  private void take(Mover mover, List<String> to) {
    add(loads, mover.places, -mover.busy.rate());
    add(loads, to, mover.busy.rate());
    mover.places = to;
    if (mover.assignment == null && Set.copyOf(to).equals(Set.copyOf(mover.start))) {
      changed.remove(mover);
    } else {
      changed.add(mover);
    }
  }

  private Plan.Move moveOf(Mover mover) {
    boolean home = Set.copyOf(mover.places).equals(Set.copyOf(mover.busy.homes()));
    Assignment assignment =
        new Assignment(
            mover.assignment == null ? Assignment.newId() : mover.assignment.id(),
            mover.busy.key(),
            mover.places,
            0,
            Assignment.Origin.REBALANCE,
            now,
            mover.busy.rate());
    return new Plan.Move(
        assignment, home, mover.start, mover.places, total > 0 ? mover.busy.rate() / total : 0);
  }

  private String verdict() {
    if (total <= 0) {
      return "No requests have been counted since the pool's backends last changed.";
    }
    if (weights.keySet().stream().allMatch(place -> levelOf(place) <= rules.target())) {
      return changed.isEmpty()
          ? "Every backend is within the target."
          : "These moves bring every backend within the target.";
    }
    if (!changed.isEmpty()) {
      return "A round's moves are limited, and these leave a backend above the target.";
    }
    return weights.keySet().stream().anyMatch(this::callsForARound)
        ? "No move of a busy key would help. A higher max-spread may."
        : "Too few requests have been counted to tell the differences from chance.";
  }
}
