package dev.ringway.metrics;

import dev.ringway.launch.Version;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/** Adds Ringway's metrics to the Prometheus registry. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(name = "io.micrometer.prometheusmetrics.PrometheusMeterRegistry")
@Import({PoolMetrics.class, BudgetMetrics.class, ProcessMetrics.class})
public class MetricsConfiguration {
  @Bean
  MeterBinder ringwayBuild() {
    return registry ->
        Gauge.builder("ringway.build.info", () -> 1)
            .tag("version", Version.CURRENT)
            .description("Always 1. Its label has Ringway's version.")
            .register(registry);
  }
}
