package dev.ringway.balancing;

import static java.util.Objects.requireNonNull;

import dev.ringway.assignments.Assignment;
import dev.ringway.assignments.Book;
import dev.ringway.assignments.KeyName;
import dev.ringway.config.Check;
import dev.ringway.config.PoolSettings;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Pool;
import dev.ringway.pool.RefusedException;
import dev.ringway.pool.Snapshot;
import dev.ringway.pool.StoreException;
import dev.ringway.text.Text;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.annotation.Qualifier;

/**
 * Changes a pool's assignments in the store, and leaves a line in the audit log for each. It
 * blocks.
 */
public final class Assigner {
  private static final Logger audit = LoggerFactory.getLogger("ringway.audit");

  private final Ledger ledger;
  private final Clock clock;

  Assigner(Ledger ledger, @Qualifier("ringwayClock") Clock clock) {
    this.ledger = ledger;
    this.clock = clock;
  }

  /**
   * Sends a key to these backends, or without any spreads it over its first {@code spread}
   * candidates.
   */
  public Assignment assign(String caller, Pool pool, KeyName key, List<String> backends, int spread)
      throws StoreException {
    int width = Math.max(backends.size(), spread);
    Check.that(
        width == 1 || pool.settings().maySpread(),
        backends.isEmpty() ? "spread" : "The number of backends",
        width,
        "1, " + PoolSettings.KEEPS_KEYS_WHOLE);
    Book after =
        change(
            caller,
            pool,
            book -> {
              Map<String, Assignment> all = book.byKey();
              Assignment earlier = all.get(key.digest());
              if (earlier == null && all.size() >= Book.MOST) {
                throw new RefusedException(
                    RefusedException.Reason.CONFLICT,
                    "The pool has "
                        + Book.MOST
                        + " assignments, which is the most that it takes. Delete one first");
              }
              List<String> places =
                  backends.stream().map(id -> placeOf(pool.snapshot(), id)).toList();
              if (earlier == null
                  || earlier.isAutomatic()
                  || !earlier.key().equals(key)
                  || !earlier.places().equals(places)
                  || earlier.spread() != spread) {
                all.put(
                    key.digest(),
                    new Assignment(
                        earlier == null ? Assignment.newId() : earlier.id(),
                        key,
                        places,
                        spread,
                        Assignment.Origin.ADMIN,
                        clock.millis(),
                        0));
              }
              return book.with(all.values());
            });
    return requireNonNull(after.byKey().get(key.digest()));
  }

  private static String placeOf(Snapshot snapshot, String id) {
    String place = snapshot.placeOf(id);
    if (place == null) {
      Check.that(
          snapshot.find(id) != null,
          "An entry of backends",
          id,
          "the id of one of the pool's backends");
      throw new RefusedException(
          RefusedException.Reason.CONFLICT,
          "Backend "
              + Text.quote(id)
              + " takes no keys, since it is draining or waits for a place");
    }
    return place;
  }

  public void remove(String caller, Pool pool, String id) throws StoreException {
    change(
        caller,
        pool,
        book -> {
          List<Assignment> others =
              book.assignments().stream().filter(each -> !each.id().equals(id)).toList();
          if (others.size() == book.assignments().size()) {
            throw new RefusedException(
                RefusedException.Reason.UNKNOWN, "The pool has no assignment " + Text.excerpt(id));
          }
          return book.with(others);
        });
  }

  /** Returns the book as the change left it. */
  Book change(String caller, Pool pool, UnaryOperator<Book> change) throws StoreException {
    Book[] versions = new Book[2];
    ledger.assign(
        pool,
        book -> {
          versions[0] = book;
          versions[1] = change.apply(book);
          return versions[1];
        });
    ledger.syncSoon();
    Map<String, Assignment> before = versions[0].byKey();
    for (Assignment now : versions[1].assignments()) {
      if (!now.equals(before.remove(now.key().digest()))) {
        record(
            caller,
            pool,
            "assigned",
            now,
            now.places().isEmpty()
                ? " to its first " + now.spread() + " candidates"
                : now.places().stream()
                    .map(place -> Text.quote(backendAt(pool.snapshot(), place)))
                    .collect(Collectors.joining(", ", " to ", "")));
      }
    }
    before.values().forEach(was -> record(caller, pool, "unassigned", was, ""));
    return versions[1];
  }

  /** The id of a place's backend. An empty place goes by its own name. */
  public static String backendAt(Snapshot snapshot, String place) {
    Backend seated = snapshot.at(place);
    return seated == null ? place : seated.id();
  }

  private static void record(
      String caller, Pool pool, String verb, Assignment assignment, String where) {
    audit.info(
        "caller={} pool={} revision={} change: {} {} ({}){}",
        caller,
        pool.name(),
        pool.snapshot().revision(),
        verb,
        Text.excerpt(assignment.shownKey()),
        assignment.id(),
        where);
  }
}
