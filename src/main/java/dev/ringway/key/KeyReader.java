package dev.ringway.key;

import dev.ringway.config.AffinitySettings;
import dev.ringway.config.KeySettings;
import dev.ringway.config.PoolSettings;
import dev.ringway.http.Inbound;
import dev.ringway.http.TrustedProxies;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Works out the keys of one pool's requests. The first entry of its {@code key} with a value wins.
 */
public final class KeyReader {
  private final List<KeyExpression> expressions;
  private final List<String> bodyPointers;
  private final CredentialMask credentialMask;
  private final @Nullable SessionIds sessionIds;

  public KeyReader(PoolSettings pool, TrustedProxies proxies) {
    this(pool, pool.key(), proxies);
  }

  /** With a route's own key, in place of the pool's. */
  public KeyReader(PoolSettings pool, List<KeySettings> key, TrustedProxies proxies) {
    AffinitySettings pinning = pool.affinity();
    // Where the pool's session ids are, which are credentials by any name.
    KeySource learned =
        pinning == null || pinning.learn() == null
            ? null
            : KeySource.parse(pinning.learn(), false, proxies);
    // If no entry reads the ids where they are issued, any of them may be the one that does.
    boolean learnedIsRead =
        learned != null
            && key.stream()
                .flatMap(entry -> entry.from().stream())
                .anyMatch(text -> KeySource.parse(text, false, proxies).isSameAs(learned));
    Predicate<KeySource> isCredential =
        source ->
            CredentialMask.isCredential(source)
                || (learned != null
                    && (!learnedIsRead || source.name().equalsIgnoreCase(learned.name())));
    this.expressions =
        key.stream().map(entry -> new KeyExpression(entry, proxies, isCredential)).toList();
    this.bodyPointers =
        sources().stream().filter(KeySource::isInBody).map(KeySource::name).distinct().toList();
    // What the pool takes for a credential is one on any route.
    this.credentialMask =
        new CredentialMask(
            Stream.concat(key.stream(), pool.key().stream())
                .distinct()
                .map(entry -> new KeyExpression(entry, proxies, isCredential))
                .toList());
    this.sessionIds = learned == null ? null : new SessionIds(learned, this);
  }

  /** The sources of each entry, as settings spell them. */
  public List<String> describe() {
    return expressions.stream().map(KeyExpression::toString).toList();
  }

  /** The names of the beans that keys may come from. */
  public List<String> beans() {
    return sources().stream()
        .filter(source -> source.kind().equals("bean"))
        .map(KeySource::name)
        .toList();
  }

  public boolean readsACookie() {
    return sources().stream().anyMatch(source -> source.kind().equals("cookie"));
  }

  public CredentialMask credentialMask() {
    return credentialMask;
  }

  /** Null unless the pool learns the ids that its backends issue. */
  public @Nullable SessionIds sessionIds() {
    return sessionIds;
  }

  List<KeyExpression> expressions() {
    return expressions;
  }

  List<KeySource> sources() {
    return expressions.stream().flatMap(expression -> expression.sources().stream()).toList();
  }

  /** Returns null if the request's head settles its key. */
  public @Nullable BodyScan scanFor(Inbound request, long limit) {
    if (bodyPointers.isEmpty() || isSettled(request, null)) {
      return null;
    }
    return new BodyScan(this, request, new JsonScanner(bodyPointers, this::missingAfter), limit);
  }

  private int missingAfter(String pointer, String start) {
    int missing = 0;
    for (KeyExpression expression : expressions) {
      if (expression.sources().stream()
          .anyMatch(each -> each.isInBody() && each.name().equals(pointer))) {
        missing = Math.max(missing, expression.missingAfter(start));
      }
    }
    return missing;
  }

  /** Whether nothing further in the body can change the key. */
  boolean isSettled(Inbound request, @Nullable JsonScanner body) {
    KeyExpression.Values values = valuesOf(request, body);
    for (KeyExpression expression : expressions) {
      if (expression.sources().stream()
          .anyMatch(
              source -> source.isInBody() && (body == null || body.mayStillFind(source.name())))) {
        return false;
      }
      if (expression.evaluate(values) != null) {
        break;
      }
    }
    return true;
  }

  public @Nullable Key read(Inbound request) {
    return read(request, null);
  }

  @Nullable Key read(Inbound request, @Nullable JsonScanner body) {
    KeyExpression.Values values = valuesOf(request, body);
    for (int i = 0; i < expressions.size(); i++) {
      byte[] key = expressions.get(i).evaluate(values);
      if (key != null) {
        return new Key(key, expressions.get(i));
      }
    }
    return null;
  }

  /** The key that a like request would get from {@code source}, if it sent this value there. */
  @Nullable Key readWith(Inbound request, KeySource source, byte[] value) {
    for (KeyExpression expression : expressions) {
      byte[] key =
          expression.sources().stream().anyMatch(source::isSameAs)
              ? expression.evaluate(each -> each.isSameAs(source) ? value : each.read(request))
              : null;
      if (key != null) {
        return new Key(key, expression);
      }
    }
    return null;
  }

  private static KeyExpression.Values valuesOf(Inbound request, @Nullable JsonScanner body) {
    return source ->
        body != null && source.isInBody() ? body.valueAt(source.name()) : source.read(request);
  }
}
