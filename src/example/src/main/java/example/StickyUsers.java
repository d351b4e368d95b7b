package example;

import dev.ringway.api.KeySupplier;
import java.security.Principal;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Who a request belongs to. The condition is there for a test that runs without Ringway. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(KeySupplier.class)
class StickyUsers {
  @Bean
  KeySupplier principal() {
    return exchange -> exchange.getPrincipal().map(Principal::getName);
  }
}
