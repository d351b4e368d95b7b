package dev.ringway.metrics;

import dev.ringway.launch.ConditionalOnExecutable;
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
@ConditionalOnExecutable
class ProcessMetrics {
  /** Their names break Prometheus's rules, so promtool would refuse the whole output. */
  private static final Set<String> MISNAMED =
      Set.of("jvm.compilation.time", "process.cpu.time", "system.cpu.count");

  @Bean
  MeterFilter withoutMisnamedMeters() {
    return MeterFilter.deny(id -> MISNAMED.contains(id.getName()));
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
