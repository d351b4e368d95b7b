package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.config.Check;
import dev.ringway.config.PoolSettings;
import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Membership;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import dev.ringway.pool.StoreException;
import dev.ringway.text.Text;
import java.util.List;
import java.util.function.UnaryOperator;
import org.springframework.http.HttpStatus;
import org.springframework.web.util.UriUtils;
import tools.jackson.databind.node.ObjectNode;

/** The calls that change a pool. */
final class PoolWrites {
  private final Pools pools;
  private final Ledger ledger;
  private final PoolReads reads;
  private final PoolEditor editor;

  PoolWrites(Pools pools, Ledger ledger, PoolReads reads, PoolEditor editor) {
    this.pools = pools;
    this.ledger = ledger;
    this.reads = reads;
    this.editor = editor;
  }

  Reply add(AdminCall call) throws StoreException {
    Pool pool = pools.get(call.pool());
    BackendSpec spec =
        editor.allowed(
            BackendSpec.of(call.body(Fields.BACKEND).backend(), BackendSpec.Source.ADMIN));
    return backend(pool, spec.id(), edit(call, pool, members -> members.add(spec)));
  }

  Reply put(AdminCall call) throws StoreException {
    Pool pool = pools.get(call.pool());
    BackendSpec spec =
        editor.allowed(
            BackendSpec.of(
                entry(call, call.body(Fields.BACKEND_AS_RETURNED)), BackendSpec.Source.ADMIN));
    return backend(pool, spec.id(), edit(call, pool, members -> members.put(spec)));
  }

  Reply patch(AdminCall call) throws StoreException {
    Pool pool = pools.get(call.pool());
    Fields body = call.body(Fields.BACKEND_CHANGE);
    PoolSettings.Entry entry = entry(call, body);
    UnaryOperator<Membership> patch =
        members -> members.put(editor.allowed(members.get(call.id()).with(entry)));
    if (!body.has("lasting")) {
      return backend(pool, call.id(), edit(call, pool, patch));
    }
    boolean lasting = body.flag("lasting");
    Check.that(
        entry.state() != null
            && Check.oneOf("state", entry.state(), BackendSpec.State.class)
                == BackendSpec.State.DRAINING,
        "state",
        entry.state(),
        "draining, because lasting is given");
    Ledger.Change change =
        lasting
            ? ledger.drainForGood(pool, call.id(), call.precondition(), patch)
            : ledger.edit(pool, call.precondition(), patch);
    pool.markDrain(call.id(), lasting);
    return backend(pool, call.id(), Audit.record(call.caller(), pool, change));
  }

  Reply remove(AdminCall call) throws StoreException {
    Pool pool = pools.get(call.pool());
    if (call.precondition().test(pool.snapshot().revision()) && pool.releasePlace(call.id())) {
      Audit.recordRelease(call.caller(), pool, call.id());
      return new Reply(HttpStatus.NO_CONTENT, new byte[0]).at(pool.snapshot());
    }
    Ledger.Change change = edit(call, pool, members -> members.remove(call.id()));
    return new Reply(HttpStatus.NO_CONTENT, new byte[0]).at(change.after());
  }

  Reply replaceAll(AdminCall call) throws StoreException {
    Pool pool = pools.get(call.pool());
    Membership wanted =
        Membership.of(call.body(List.of("backends")).backends(), BackendSpec.Source.ADMIN);
    wanted.all().forEach(editor::allowed);
    return pool(pool, edit(call, pool, members -> members.replace(wanted)));
  }

  Reply reset(AdminCall call) throws StoreException {
    Pool pool = pools.get(call.pool());
    return pool(pool, Audit.record(call.caller(), pool, ledger.reset(pool, call.precondition())));
  }

  private Ledger.Change edit(AdminCall call, Pool pool, UnaryOperator<Membership> change)
      throws StoreException {
    return editor.edit(call.caller(), pool, call.precondition(), change);
  }

  /** The body's backend, under the id in the path. */
  private static PoolSettings.Entry entry(AdminCall call, Fields fields) {
    PoolSettings.Entry body = fields.backend();
    Check.that(
        body.id() == null || body.id().strip().equals(call.id()),
        "id",
        body.id(),
        "the id in the path, " + Text.excerpt(call.id()));
    return new PoolSettings.Entry(call.id(), body.url(), body.weight(), body.state(), body.slots());
  }

  private Reply pool(Pool pool, Ledger.Change change) {
    return Reply.ok(reads.describe(pool, change.after())).at(change.after());
  }

  private Reply backend(Pool pool, String id, Ledger.Change change) {
    ObjectNode backend = reads.describe(pool, change.after(), id);
    if (change.before().find(id) != null) {
      return Reply.ok(backend).at(change.after());
    }
    return Reply.json(HttpStatus.CREATED, backend)
        .at(change.after())
        .with(
            "Location", "/admin/pools/" + pool.name() + "/backends/" + UriUtils.encode(id, UTF_8));
  }
}
