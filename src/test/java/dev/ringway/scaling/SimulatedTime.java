package dev.ringway.scaling;

import dev.ringway.testing.TestClock;
import java.time.Clock;
import org.springframework.context.annotation.Bean;

/** Puts gateways on one test clock. It has no stereotype, so no other gateway finds it. */
class SimulatedTime {
  static final TestClock CLOCK = new TestClock();

  @Bean
  Clock ringwayClock() {
    return CLOCK;
  }
}
