package dev.ringway.gateway.filters;

import dev.ringway.api.ConsistentHash;
import dev.ringway.api.KeyRule;
import dev.ringway.config.KeySettings;
import dev.ringway.config.PoolSettings;
import dev.ringway.http.TrustedProxies;
import dev.ringway.key.KeyReader;
import java.util.List;
import java.util.stream.IntStream;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.factory.AbstractGatewayFilterFactory;

/** Makes the ConsistentHash filter from a route's settings. */
public final class ConsistentHashFactory
    extends AbstractGatewayFilterFactory<ConsistentHashFactory.Config> {
  /** The gateway's own form for lists would drop the names inside an expression. */
  private static final List<String> PLACES =
      IntStream.range(0, 32).mapToObj(i -> "key[" + i + "]").toList();

  ConsistentHashFactory() {
    super(Config.class);
  }

  @Override
  public String name() {
    return "ConsistentHash";
  }

  @Override
  public List<String> shortcutFieldOrder() {
    return PLACES;
  }

  @Override
  public GatewayFilter apply(Config config) {
    // A fault must show now, though an lb:// route has no pool yet.
    new KeyReader(PoolSettings.defaults(), config.key, new TrustedProxies(List.of()));
    return ConsistentHash.by(
        config.key.stream()
            .map(
                entry ->
                    new KeyRule(
                        entry.from(),
                        entry.raw(),
                        entry.separator(),
                        entry.match(),
                        entry.lowerCase(),
                        entry.prefix(),
                        entry.secret()))
            .toArray(KeyRule[]::new));
  }

  /** The filter's one argument, which is written as a pool's {@code key} is. */
  public static final class Config {
    private List<KeySettings> key = List.of();

    public List<KeySettings> getKey() {
      return key;
    }

    public void setKey(List<KeySettings> entries) {
      key = entries;
    }
  }
}
