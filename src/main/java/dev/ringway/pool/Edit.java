package dev.ringway.pool;

import dev.ringway.config.Check;
import dev.ringway.config.PoolSettings;
import dev.ringway.text.Text;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What the admin did to one backend. An override holds only the fields that were changed.
 *
 * @param at when, in milliseconds since 1970
 */
record Edit(
    Kind kind,
    @Nullable String url,
    @Nullable Integer weight,
    @Nullable String state,
    @Nullable String slots,
    long at) {

  enum Kind {
    ADD,
    OVERRIDE,
    REMOVE
  }

  Edit {
    Check.that(kind != null, "kind", null, "add, override or remove");
  }

  /** Returns the edit that turns {@code base} into {@code wanted}, or null if none is needed. */
  static @Nullable Edit between(
      @Nullable BackendSpec base, @Nullable BackendSpec wanted, long now) {
    if (wanted == null) {
      return base == null ? null : new Edit(Kind.REMOVE, null, null, null, null, now);
    }
    if (wanted.equals(base)) {
      return null;
    }
    BackendSpec from = wanted.source() == BackendSpec.Source.ADMIN ? null : base;
    return new Edit(
        from == null ? Kind.ADD : Kind.OVERRIDE,
        changed(from, wanted, spec -> spec.url().toString()),
        changed(from, wanted, BackendSpec::weight),
        changed(from, wanted, spec -> Text.nameOf(spec.state())),
        changed(from, wanted, spec -> spec.slots().toString()),
        now);
  }

  /** Returns the backend as edited, or null if there is none. */
  @Nullable BackendSpec applyTo(String id, @Nullable BackendSpec base) {
    return switch (kind) {
      case ADD -> BackendSpec.of(asEntry(id), BackendSpec.Source.ADMIN);
      case OVERRIDE -> base == null ? null : base.with(asEntry(id));
      case REMOVE -> null;
    };
  }

  /**
   * Throws an IllegalArgumentException for a faulty field, even an unused one: it is written back.
   */
  void check(String id, BackendSpec base) {
    if (kind == Kind.ADD) {
      BackendSpec added = BackendSpec.of(asEntry(id), BackendSpec.Source.ADMIN);
      Check.that(added.id().equals(id), "id", id, "no blanks around it");
    } else {
      base.with(asEntry(id));
    }
  }

  private PoolSettings.Entry asEntry(String id) {
    return new PoolSettings.Entry(id, url, weight == null ? null : weight.toString(), state, slots);
  }

  /**
   * Keeps what {@code earlier} said of a field that {@code base} now happens to share. A pod that
   * is terminating, for one, must not erase the admin's drain of its successor.
   */
  Edit keeping(@Nullable Edit earlier, BackendSpec wanted) {
    if (kind != Kind.OVERRIDE || earlier == null || state != null) {
      return this;
    }
    boolean stillMeant = Text.nameOf(wanted.state()).equals(earlier.state());
    return stillMeant ? new Edit(kind, url, weight, earlier.state(), slots, at) : this;
  }

  private static <T> @Nullable T changed(
      @Nullable BackendSpec from, BackendSpec to, Function<BackendSpec, T> field) {
    T value = field.apply(to);
    return from != null && field.apply(from).equals(value) ? null : value;
  }

  boolean drains() {
    return kind == Kind.OVERRIDE && state != null && state.strip().equalsIgnoreCase("draining");
  }

  /** Null if nothing else is left of it. */
  @Nullable Edit withoutState() {
    return url == null && weight == null && slots == null
        ? null
        : new Edit(kind, url, weight, null, slots, at);
  }
}
