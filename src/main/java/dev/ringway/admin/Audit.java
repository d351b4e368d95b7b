package dev.ringway.admin;

import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Membership;
import dev.ringway.pool.Pool;
import dev.ringway.text.Text;
import java.util.StringJoiner;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Leaves one line for each change: who, what, and the revision that it made. */
final class Audit {
  private static final Logger log = LoggerFactory.getLogger("ringway.audit");

  private Audit() {}

  static Ledger.Change record(String caller, Pool pool, Ledger.Change change) {
    if (change.changed()) {
      log.info(
          "caller={} pool={} revision={} change: {}",
          caller,
          pool.name(),
          change.after().revision(),
          difference(change.before(), change.after().membership()));
    }
    return change;
  }

  static void recordRelease(String caller, Pool pool, String id) {
    log.info(
        "caller={} pool={} revision={} change: released the place of {}",
        caller,
        pool.name(),
        pool.snapshot().revision(),
        Text.quote(id));
  }

  private static String difference(Membership before, Membership after) {
    StringJoiner changes = new StringJoiner("; ").setEmptyValue("dropped edits that had no effect");
    for (BackendSpec now : after.all()) {
      BackendSpec was = before.find(now.id());
      if (was == null) {
        changes.add("added " + Text.quote(now.id()) + " (" + fields(now) + ")");
      } else if (!was.equals(now)) {
        changes.add(
            "changed "
                + Text.quote(now.id())
                + " from ("
                + fields(was)
                + ") to ("
                + fields(now)
                + ")");
      }
    }
    before.all().stream()
        .filter(was -> after.find(was.id()) == null)
        .forEach(was -> changes.add("removed " + Text.quote(was.id())));
    return changes.toString();
  }

  private static String fields(BackendSpec spec) {
    return spec.url()
        + " weight="
        + spec.weight()
        + " "
        + Text.nameOf(spec.state())
        + (spec.slots().isEmpty() ? "" : " slots=" + spec.slots());
  }
}
