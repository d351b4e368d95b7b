package dev.ringway.metrics;

import dev.ringway.config.Version;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.config.MeterFilter;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import java.util.Set;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Adjusts the metrics that Boot gives of the process. */
@Configuration(proxyBeanMethods = false)
class ProcessMetrics {
  /** Their names break Prometheus's rules, so promtool would refuse the whole output. */
  private static final Set<String> MISNAMED =
      Set.of("jvm.compilation.time", "process.cpu.time", "system.cpu.count");

  @Bean
  MeterFilter withoutMisnamedMeters() {
    return MeterFilter.deny(id -> MISNAMED.contains(id.getName()));
  }

  @Bean
  MeterBinder ringwayBuild() {
    return registry ->
        Gauge.builder("ringway.build.info", () -> 1)
            .tag("version", Version.CURRENT)
            .description("Always 1. Its label has Ringway's version.")
            .register(registry);
  }

  @Bean
  MeterBinder nettyMemory() {
    return registry -> {
      if (ByteBufAllocator.DEFAULT instanceof ByteBufAllocatorMetricProvider allocator) {
        Gauge.builder("netty.direct.memory", () -> allocator.metric().usedDirectMemory())
            .baseUnit("bytes")
            .description("Direct memory that Netty holds for buffers.")
            .register(registry);
      }
    };
  }
}
