package dev.ringway.autoconfigure;

import dev.ringway.admin.AdminConfiguration;
import dev.ringway.admin.JavaPools;
import dev.ringway.affinity.AffinityConfiguration;
import dev.ringway.balancing.Rebalancer;
import dev.ringway.config.binding.SettingsReader;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.discovery.DiscoveryConfiguration;
import dev.ringway.gateway.GatewayConfiguration;
import dev.ringway.gateway.check.CheckConfiguration;
import dev.ringway.gateway.explain.RouteExplainer;
import dev.ringway.gateway.filters.ConsistentHashFactory;
import dev.ringway.gateway.filters.StockReplacements;
import dev.ringway.gateway.matching.MatchingConfiguration;
import dev.ringway.health.HealthConfiguration;
import dev.ringway.kubernetes.KubernetesConfiguration;
import dev.ringway.metrics.MetricsConfiguration;
import dev.ringway.redis.RedisConfiguration;
import dev.ringway.reload.ReloadConfiguration;
import dev.ringway.store.StoreConfiguration;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.boot.LazyInitializationExcludeFilter;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfigureOrder;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Import;
import org.springframework.core.Ordered;
import org.springframework.core.env.ConfigurableEnvironment;

/**
 * Adds pools and {@code ring://} routes to a Spring Cloud Gateway. It comes first, so that Spring's
 * own beans give way to those here. Every bean's name has the word ringway, to keep clear of an
 * application's.
 */
@AutoConfiguration(beforeName = RingwayAutoConfiguration.GATEWAY)
@AutoConfigureOrder(Ordered.HIGHEST_PRECEDENCE)
@ConditionalOnClass(name = RingwayAutoConfiguration.GATEWAY)
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.REACTIVE)
@ConditionalOnBooleanProperty(name = SpringSettings.GATEWAY + "enabled", matchIfMissing = true)
@Conditional(SupportedBoot.class)
@Import({
  PoolConfiguration.class,
  ServerConfiguration.class,
  GatewayConfiguration.class,
  MatchingConfiguration.class,
  StockReplacements.class,
  ConsistentHashFactory.class,
  CheckConfiguration.class,
  ReloadConfiguration.class,
  RouteExplainer.class,
  AdminConfiguration.class,
  JavaPools.class,
  Rebalancer.class,
  StoreConfiguration.class,
  DiscoveryConfiguration.class,
  HealthConfiguration.class,
  AffinityConfiguration.class,
  MetricsConfiguration.class,
  KubernetesConfiguration.class,
  RedisConfiguration.class
})
public final class RingwayAutoConfiguration {
  static final String GATEWAY = "org.springframework.cloud.gateway.config.GatewayAutoConfiguration";

  RingwayAutoConfiguration() {}

  @Bean
  static BeanFactoryPostProcessor ringwaySettingsReader(ConfigurableEnvironment environment) {
    return beans -> SettingsReader.register(environment, beans);
  }

  /** Nothing asks for the beans that follow a store or feed the metrics. */
  @Bean
  static LazyInitializationExcludeFilter ringwayEagerBeans() {
    return (name, definition, type) ->
        name.startsWith("ringway") || name.startsWith("dev.ringway.");
  }
}
