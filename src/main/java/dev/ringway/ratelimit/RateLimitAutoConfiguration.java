package dev.ringway.ratelimit;

import dev.ringway.config.Settings;
import dev.ringway.gateway.FilterChains;
import dev.ringway.gateway.SuppliedKeys;
import dev.ringway.launch.ConditionalOnExecutable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.cloud.gateway.config.GatewayAutoConfiguration;
import org.springframework.cloud.gateway.filter.ratelimit.KeyResolver;
import org.springframework.cloud.gateway.filter.ratelimit.PrincipalNameKeyResolver;
import org.springframework.cloud.gateway.filter.ratelimit.RateLimiter;
import org.springframework.cloud.gateway.filter.ratelimit.RedisRateLimiter;
import org.springframework.cloud.gateway.support.ConfigurationService;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Primary;

/** Gives RequestRateLimiter the two beans that it needs, unless the application has its own. */
@AutoConfiguration(
    before = GatewayAutoConfiguration.class,
    afterName = "org.springframework.cloud.gateway.config.GatewayRedisAutoConfiguration")
@ConditionalOnExecutable
class RateLimitAutoConfiguration {
  @Bean
  @ConditionalOnMissingBean
  KeyResolver ringwayKeyResolver(SuppliedKeys supplied, FilterChains chains) {
    return new PoolKeyResolver(supplied, chains);
  }

  /** The gateway makes it only where there is no other resolver, yet routes may name it. */
  @Bean(name = PrincipalNameKeyResolver.BEAN_NAME, defaultCandidate = false)
  @ConditionalOnMissingBean(name = PrincipalNameKeyResolver.BEAN_NAME)
  PrincipalNameKeyResolver principalNameKeyResolver() {
    return new PrincipalNameKeyResolver();
  }

  @Bean
  @Primary
  @ConditionalOnMissingBean(value = RateLimiter.class, ignored = RedisRateLimiter.class)
  RouteRateLimiter ringwayRateLimiter(
      ConfigurationService binder, ObjectProvider<RedisRateLimiter> redis, Settings settings) {
    return new RouteRateLimiter(binder, redis.getIfUnique(), settings.store().redis().prefix());
  }
}
