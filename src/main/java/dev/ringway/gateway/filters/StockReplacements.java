package dev.ringway.gateway.filters;

import dev.ringway.config.Settings;
import dev.ringway.launch.ConditionalOnExecutable;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.cloud.gateway.filter.factory.RequestSizeGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RetryGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.cache.ResponseCacheManagerFactory;
import org.springframework.cloud.gateway.filter.factory.cache.keygenerator.CacheKeyGenerator;
import org.springframework.context.ApplicationContext;

/** Puts the executable's filters in place of the stock ones, on all routes. */
@ConditionalOnExecutable
public final class StockReplacements implements BeanPostProcessor {
  private final ApplicationContext context;

  StockReplacements(ApplicationContext context) {
    this.context = context;
  }

  @Override
  public Object postProcessBeforeInitialization(Object bean, String name) {
    if (bean.getClass() == RetryGatewayFilterFactory.class) {
      return new StreamingRetry(bufferedBody());
    }
    if (bean.getClass() == RequestSizeGatewayFilterFactory.class) {
      return new CountedRequestSize();
    }
    if (bean.getClass() == ResponseCacheManagerFactory.class) {
      return new BoundedResponseCaches(context.getBean(CacheKeyGenerator.class), bufferedBody());
    }
    return bean;
  }

  private long bufferedBody() {
    return context.getBean(Settings.class).limits().bufferedBodyBytes();
  }
}
