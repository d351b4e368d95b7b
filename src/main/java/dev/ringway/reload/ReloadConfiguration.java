package dev.ringway.reload;

import dev.ringway.config.binding.AdminAvailability;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.cloud.autoconfigure.RefreshAutoConfiguration.RefreshProperties;
import org.springframework.cloud.context.refresh.ContextRefresher;
import org.springframework.cloud.context.scope.refresh.RefreshScope;
import org.springframework.cloud.util.ConditionalOnBootstrapDisabled;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** Makes the settings reloadable, in the executable and in an application. */
@Configuration(proxyBeanMethods = false)
@Import({
  Reloader.class,
  Changeover.class,
  RouteRefresh.class,
  SettingsFiles.class,
  SettingsWatch.class
})
public class ReloadConfiguration {
  @Bean
  @ConditionalOnProperty(name = "spring.cloud.refresh.enabled", matchIfMissing = true)
  @ConditionalOnBootstrapDisabled
  @ConditionalOnMissingBean(ContextRefresher.class)
  @Conditional(IsUsed.class)
  AtomicRefresh ringwayRefresh(
      ConfigurableApplicationContext context,
      RefreshScope scope,
      RefreshProperties properties,
      Reloader reloader) {
    return new AtomicRefresh(context, scope, properties, reloader);
  }

  static final class IsUsed implements Condition {
    @Override
    public boolean matches(ConditionContext context, AnnotatedTypeMetadata annotated) {
      return AdminAvailability.in(context.getEnvironment(), context.getClassLoader())
          != AdminAvailability.UNUSED;
    }
  }
}
