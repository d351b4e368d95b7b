package dev.ringway.failure;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;

/** Runs its tests for each lane and backend protocol. Each test has pools of its own. */
@ParameterizedClass(name = "{0} lane, {1}")
@CsvSource({"gateway, http1", "direct, http1", "gateway, http2", "direct, http2"})
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@ExtendWith(LeakCheck.class)
abstract class FailureSuite {
  // JUnit passes the arguments on only if something here declares them.
  @Parameter(0)
  String lane;

  @Parameter(1)
  String protocol;

  Gateway gateway;

  private final List<Tier> tiers = new ArrayList<>();

  abstract Gateway start(Layout layout, String backendProtocol);

  @BeforeParameterizedClassInvocation(injectArguments = true)
  final void startGateway(String wantedLane, String backendProtocol) {
    gateway = start(new Layout(wantedLane), backendProtocol);
  }

  @AfterParameterizedClassInvocation(injectArguments = false)
  final void stopGateway() {
    gateway.close();
  }

  final Tier tier(String pool, int size) {
    Tier tier = new Tier(gateway, pool, size);
    tiers.add(tier);
    return tier;
  }

  @AfterEach
  final void nothingIsLeftInFlight() {
    try {
      tiers.forEach(tier -> Eventually.passes(() -> assertThat(tier.inFlight()).isZero()));
    } finally {
      tiers.forEach(Tier::close);
      tiers.clear();
    }
  }
}
