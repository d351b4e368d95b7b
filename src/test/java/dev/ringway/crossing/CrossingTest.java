package dev.ringway.crossing;

import static org.assertj.core.api.Assertions.fail;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import io.netty.buffer.ByteBufAllocator;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import reactor.netty.ReactorNetty;

/**
 * One round under each variant, and each neighbour, beside bystanders. {@code -Dseed=N} draws other
 * rounds; bench/soak plays many.
 */
@ExtendWith({LeakCheck.class, OutputCaptureExtension.class})
class CrossingTest {
  private static final long SEED = Long.getLong("seed", 1);

  private static Path certificate;

  @BeforeAll
  static void createCertificate(@TempDir Path folder) {
    certificate = Crossing.createCertificate(folder);
  }

  @ParameterizedTest
  @EnumSource
  void everyByteReachesItsOwnPartyOrFailsVisibly(Variant variant, CapturedOutput output)
      throws Exception {
    try (Crossing crossing = new Crossing(SEED, variant, certificate);
        Audit audit = new Audit()) {
      try (Gateway gateway = start(variant, crossing.gatewaySettings(Audit.SETTINGS))) {
        audit.listen();
        crossing.checkLanes(gateway);
        crossing.besideRounds(gateway, () -> crossing.playRound(gateway));
        crossing.playRefusals(gateway);
        crossing.checkAtRest(gateway);
        audit.readCounters(gateway);
        // The next allocation logs any leak, so that it is told with its seed and variant.
        System.gc();
        ByteBufAllocator.DEFAULT.directBuffer().release();
      }
      audit.check(crossing.journal());
      crossing.checkCoverage();
      crossing.checkLog(output.getAll());
      assertNone(crossing.journal().faults());
    }
  }

  /** These have a gateway of their own, whose budget would be too small for a round. */
  @Nested
  @TestInstance(TestInstance.Lifecycle.PER_CLASS)
  class Neighbours {
    @AutoClose private Crossing crossing;
    @AutoClose private Gateway gateway;

    @BeforeAll
    void startGateway() throws Exception {
      crossing = new Crossing(SEED, Greed.VARIANT, certificate);
      gateway = start(Greed.VARIANT, crossing.gatewaySettings(Greed.SMALL_BUDGET));
    }

    @ParameterizedTest
    @EnumSource
    void harmNoBystander(Neighbour neighbour, CapturedOutput output) {
      int earlierFaults = crossing.journal().faults().size();
      int earlierLog = output.length();
      crossing.withBystanders(
          gateway, Bystanders.BRISK, bystanders -> crossing.play(neighbour, gateway, bystanders));
      crossing.checkAtRest(gateway);
      crossing.checkLog(output.toString().substring(earlierLog));
      assertNone(crossing.journal().faults().stream().skip(earlierFaults).toList());
    }
  }

  private static Gateway start(Variant variant, String[] settings) {
    System.setProperty(ReactorNetty.IO_WORKER_COUNT, Integer.toString(variant.loops()));
    try {
      return Gateway.start(settings);
    } finally {
      System.clearProperty(ReactorNetty.IO_WORKER_COUNT);
    }
  }

  private static void assertNone(List<String> faults) {
    if (!faults.isEmpty()) {
      fail("%d faults:%n%s", faults.size(), String.join("\n", faults));
    }
  }
}
