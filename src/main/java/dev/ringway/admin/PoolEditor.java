package dev.ringway.admin;

import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Membership;
import dev.ringway.pool.Pool;
import dev.ringway.pool.StoreException;
import java.util.function.LongPredicate;
import java.util.function.UnaryOperator;
import org.springframework.beans.factory.ObjectProvider;

/** Makes an admin's change to a pool, over REST or from Java. It blocks. */
final class PoolEditor {
  private final Ledger ledger;
  private final ObjectProvider<OwnPorts> ownPorts;

  PoolEditor(Ledger ledger, ObjectProvider<OwnPorts> ownPorts) {
    this.ledger = ledger;
    this.ownPorts = ownPorts;
  }

  Ledger.Change edit(
      String caller, Pool pool, LongPredicate precondition, UnaryOperator<Membership> change)
      throws StoreException {
    Ledger.Change made = Audit.record(caller, pool, ledger.edit(pool, precondition, change));
    for (BackendSpec now : made.after().membership().all()) {
      BackendSpec was = made.before().find(now.id());
      if (was != null && was.isActive() && !now.isActive()) {
        pool.markDrain(now.id(), false);
      }
    }
    return made;
  }

  /** Throws if it is one of the gateway's own ports. */
  BackendSpec allowed(BackendSpec spec) {
    ownPorts.ifAvailable(ports -> ports.check(spec.url()));
    return spec;
  }
}
