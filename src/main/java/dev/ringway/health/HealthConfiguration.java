package dev.ringway.health;

import dev.ringway.pool.Pools;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.health.contributor.ReactiveHealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/** Starts the checks of backends, and Ringway's parts of liveness and readiness. */
@Configuration(proxyBeanMethods = false)
@Import({HealthScheduler.class, LoopWatchdog.class})
public class HealthConfiguration {
  /** An application must ask for it, since it changes what its health endpoint says. */
  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(ReactiveHealthIndicator.class)
  @ConditionalOnBooleanProperty("management.health.pools.enabled")
  static class Readiness {
    @Bean
    PoolsHealthIndicator poolsHealthIndicator(Pools pools) {
      return new PoolsHealthIndicator(pools);
    }
  }
}
