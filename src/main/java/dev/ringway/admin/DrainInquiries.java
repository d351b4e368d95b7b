package dev.ringway.admin;

import dev.ringway.config.Check;
import dev.ringway.config.Settings;
import dev.ringway.edition.Editions;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Pool;
import dev.ringway.routing.Affinity;
import dev.ringway.routing.Router;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import org.springframework.beans.factory.annotation.Qualifier;

/**
 * Asks the other replicas whether a backend is drained. Nobody knows who they are, so the question
 * is put in the store, and each that has something left objects to it there. Silence is consent,
 * after time enough to answer.
 */
final class DrainInquiries {
  private static final long QUESTION_MILLIS = 30_000;
  private static final long OBJECTION_MILLIS = 15_000;

  /** The store is read more often than this, unless it is away. */
  private static final Duration FRESH = Duration.ofSeconds(3);

  /**
   * Times are milliseconds since 1970.
   *
   * @param objections until when each replica's stands
   */
  record Inquiry(long until, Map<String, Long> objections) {}

  /** What this replica's own callers wait for. */
  private static final class Asked {
    private long wantedUntil;
    private long openSinceNanos;
    private long readAtNanos;
    private boolean open;
    private boolean opposed;
  }

  private record Subject(Pool pool, String id) {}

  private final String replica = UUID.randomUUID().toString();
  private final Ledger ledger;
  private final Editions editions;
  private final Clock clock;
  private final boolean alone;
  private final Map<Subject, Asked> asked = new HashMap<>();

  DrainInquiries(
      Ledger ledger, Editions editions, Settings settings, @Qualifier("ringwayClock") Clock clock) {
    this.ledger = ledger;
    this.editions = editions;
    this.clock = clock;
    this.alone = !settings.store().isShared();
    if (!alone) {
      ledger.keepBeside(
          "inquiries", Inquiry.class, DrainInquiries::check, this::reconcile, this::isAskedAbout);
    }
  }

  private static void check(String id, Inquiry stored) {
    Check.that(
        stored.objections() != null && !stored.objections().containsValue(null),
        "objections",
        null,
        "times by replica");
  }

  /**
   * Puts the question, if it is not open yet. Returns whether no replica has objected in {@code
   * patience}.
   */
  synchronized boolean isUnopposed(Pool pool, String id, Duration patience) {
    Affinity affinity = editions.routerOf(pool).affinity();
    // Replicas that share pins report on drains anyway.
    if (alone || (affinity != null && affinity.sharing() != Affinity.Sharing.LOCAL)) {
      return true;
    }
    Asked question = asked.computeIfAbsent(new Subject(pool, id), absent -> new Asked());
    question.wantedUntil = clock.millis() + QUESTION_MILLIS;
    long sinceRead = System.nanoTime() - question.readAtNanos;
    boolean due =
        !question.open
            || (question.readAtNanos - question.openSinceNanos < patience.toNanos()
                && System.nanoTime() - question.openSinceNanos >= patience.toNanos());
    if (due) {
      ledger.syncSoon();
    }
    return question.open
        && !question.opposed
        && question.readAtNanos - question.openSinceNanos >= patience.toNanos()
        && sinceRead < FRESH.toNanos();
  }

  private synchronized boolean isAskedAbout(Pool pool) {
    return asked.keySet().stream().anyMatch(subject -> subject.pool() == pool);
  }

  private Map<String, Inquiry> reconcile(Pool pool, Map<String, Inquiry> stored) {
    long now = clock.millis();
    Map<String, Inquiry> wanted = new HashMap<>(stored);
    wanted.values().removeIf(inquiry -> inquiry.until() < now);
    ask(pool, wanted, now);
    wanted.replaceAll((id, inquiry) -> answered(inquiry, hasSomethingLeft(pool, id), now));
    return wanted;
  }

  private synchronized void ask(Pool pool, Map<String, Inquiry> inquiries, long now) {
    asked.values().removeIf(question -> question.wantedUntil < now);
    asked.forEach(
        (subject, question) -> {
          if (subject.pool() == pool) {
            Inquiry stored = inquiries.get(subject.id());
            question.readAtNanos = System.nanoTime();
            question.openSinceNanos =
                question.open ? question.openSinceNanos : question.readAtNanos;
            question.open = stored != null;
            question.opposed =
                stored != null
                    && stored.objections().entrySet().stream()
                        .anyMatch(each -> each.getValue() >= now && !each.getKey().equals(replica));
            if (stored == null || stored.until() < question.wantedUntil) {
              inquiries.put(
                  subject.id(),
                  new Inquiry(
                      question.wantedUntil + QUESTION_MILLIS,
                      stored == null ? Map.of() : stored.objections()));
            }
          }
        });
  }

  private Inquiry answered(Inquiry inquiry, boolean objects, long now) {
    Map<String, Long> objections = new TreeMap<>(inquiry.objections());
    objections.values().removeIf(until -> until < now);
    if (!objects) {
      objections.remove(replica);
    } else if (objections.getOrDefault(replica, 0L) < now + OBJECTION_MILLIS / 2) {
      objections.put(replica, now + OBJECTION_MILLIS);
    }
    return new Inquiry(inquiry.until(), objections);
  }

  private boolean hasSomethingLeft(Pool pool, String id) {
    Router router = editions.current().routerOf(pool.name());
    Backend backend = BackendViews.memberOrRemoved(pool, id);
    return router != null
        && backend != null
        && !BackendViews.isDrained(pool, backend, router.census());
  }
}
