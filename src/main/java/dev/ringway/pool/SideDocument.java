package dev.ringway.pool;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonAutoDetect;
import com.fasterxml.jackson.annotation.JsonInclude;
import dev.ringway.config.Check;
import dev.ringway.text.Text;
import java.util.Collection;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/**
 * A document beside the edits, with records by pool and name. Unlike the edits it needs no history:
 * each replica keeps what it knows, and puts back whatever the store lacks. For the ledger's
 * thread.
 */
public final class SideDocument<R> {
  private static final int FORMAT = 1;
  private static final int ROUNDS = 5;
  private static final JsonMapper JSON =
      JsonMapper.builder()
          .disable(DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES)
          .changeDefaultVisibility(
              shown -> shown.withIsGetterVisibility(JsonAutoDetect.Visibility.NONE))
          .changeDefaultPropertyInclusion(
              all -> all.withValueInclusion(JsonInclude.Include.NON_NULL))
          .build();

  /** Decides what the store should hold. */
  public interface Keeper<R> {
    /** Takes in a pool's stored records, and returns them as they should be. */
    Map<String, R> reconcile(Pool pool, Map<String, R> stored);
  }

  record Content<R>(int format, Map<String, Map<String, R>> pools) {}

  private final Store store;
  private final JavaType type;
  private final BiConsumer<String, R> check;
  private final Predicate<Pool> needsIt;
  private final Keeper<R> keeper;
  private @Nullable String lastText;
  private boolean corrupt;
  private volatile @Nullable Map<String, Map<String, R>> lastRead;

  /**
   * @param check throws an IllegalArgumentException for a stored record that is faulty
   * @param needsIt if no pool does, it matters to nobody that the document cannot be used
   */
  SideDocument(
      Store store,
      Class<R> records,
      BiConsumer<String, R> check,
      Keeper<R> keeper,
      Predicate<Pool> needsIt) {
    this.needsIt = needsIt;
    this.store = store;
    this.type = JSON.getTypeFactory().constructParametricType(Content.class, records);
    this.check = check;
    this.keeper = keeper;
  }

  boolean isCorrupt() {
    return corrupt;
  }

  /** Gives a pool what was last read, if anything was. For any thread. */
  void introduce(Pool pool) {
    Map<String, Map<String, R>> known = lastRead;
    if (known != null) {
      keeper.reconcile(pool, known.getOrDefault(nameOf(pool), Map.of()));
    }
  }

  /** A write that loses to others again and again is left to the next call. */
  void sync(Collection<Pool> pools) throws StoreException {
    try {
      for (int round = 0; round < ROUNDS && !trySync(pools); round++) {
        LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(10_000_000));
      }
    } catch (StoreException | IllegalArgumentException unusable) {
      if (pools.stream().anyMatch(needsIt)) {
        throw new StoreException(
            "Cannot use " + store.describe() + ": " + unusable.getMessage(), unusable);
      }
    }
  }

  /** Changes a pool's records in one step. Returns false if another writer came first. */
  boolean tryEdit(Pool pool, UnaryOperator<Map<String, R>> change) throws StoreException {
    Store.Version version = store.read();
    Map<String, Map<String, R>> wanted;
    try {
      wanted = new TreeMap<>(parse(version.text()));
    } catch (IllegalArgumentException unusable) {
      throw new StoreException(
          "Cannot use " + store.describe() + ": " + unusable.getMessage(), unusable);
    }
    Map<String, R> before = keeper.reconcile(pool, wanted.getOrDefault(nameOf(pool), Map.of()));
    Map<String, R> after = change.apply(before);
    wanted.put(nameOf(pool), after);
    if (!after.equals(before)
        && !store.compareAndSet(version, JSON.writeValueAsString(new Content<>(FORMAT, wanted)))) {
      return false;
    }
    keeper.reconcile(pool, after);
    return true;
  }

  private boolean trySync(Collection<Pool> pools) throws StoreException {
    Store.Version version = store.read();
    corrupt = true;
    Map<String, Map<String, R>> stored = parse(version.text());
    corrupt = false;
    lastRead = stored;
    lastText = version.text();
    Map<String, Map<String, R>> wanted = new TreeMap<>(stored);
    for (Pool pool : pools) {
      Map<String, R> before = stored.getOrDefault(nameOf(pool), Map.of());
      Map<String, R> after = keeper.reconcile(pool, before);
      if (!after.equals(before)) {
        wanted.compute(nameOf(pool), (name, was) -> after.isEmpty() ? null : new TreeMap<>(after));
      }
    }
    return wanted.equals(stored)
        || store.compareAndSet(version, JSON.writeValueAsString(new Content<>(FORMAT, wanted)));
  }

  private Map<String, Map<String, R>> parse(@Nullable String text) {
    Map<String, Map<String, R>> known = lastRead;
    if (text == null || (known != null && text.equals(lastText))) {
      return text == null ? Map.of() : requireNonNull(known);
    }
    try {
      JsonNode tree = JSON.readTree(Text.clean(text));
      Check.that(
          tree.path("format").asInt(0) == FORMAT,
          "its format",
          tree.get("format"),
          "1. A later release may have written it");
      Map<String, Map<String, R>> pools = JSON.<Content<R>>treeToValue(tree, type).pools();
      Check.that(pools != null, "pools", null, "an object");
      Edits.sortedCopy("pools", pools)
          .values()
          .forEach(records -> Edits.sortedCopy("a pool", records).forEach(check));
      return pools;
    } catch (JacksonException e) {
      throw new IllegalArgumentException(
          "it is corrupt: " + Text.excerpt(e.getOriginalMessage()), e);
    }
  }

  private static String nameOf(Pool pool) {
    return pool.name().toLowerCase(Locale.ROOT);
  }
}
