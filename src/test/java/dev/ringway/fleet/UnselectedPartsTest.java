package dev.ringway.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import java.util.Set;
import org.junit.jupiter.api.Test;

class UnselectedPartsTest {
  @Test
  void costNoClientThreadOrHealthIndicator() {
    Set<Thread> earlier = Thread.getAllStackTraces().keySet();
    try (Gateway.InProcess gateway =
        Gateway.start("management.endpoint.health.show-components=always")) {
      assertThat(gateway.admin("GET", "/actuator/health").text())
          .contains("pools")
          .doesNotContainIgnoringCase("redis", "kubernetes");
      assertThat(gateway.context().getBeanFactory().getSingletonNames())
          .contains("ringwayStore")
          .noneMatch(name -> name.matches("(?i).*(redis|lettuce|kubernetes|cluster).*"));
      assertThat(Thread.getAllStackTraces().keySet())
          .filteredOn(thread -> !earlier.contains(thread))
          .map(Thread::getName)
          .anyMatch(name -> name.startsWith("ringway-ledger"))
          .noneMatch(
              name -> name.matches(".*(lettuce|ringway-kubernetes|ringway-(dns|discovery)).*"));
    }
  }
}
