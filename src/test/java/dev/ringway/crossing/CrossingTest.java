package dev.ringway.crossing;

import static org.assertj.core.api.Assertions.fail;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import io.netty.buffer.ByteBufAllocator;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

/** One round under each variant. {@code -Dseed=N} draws other rounds; bench/soak plays many. */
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
    try (Crossing crossing = new Crossing(SEED, variant, certificate)) {
      try (Gateway gateway = Gateway.start(crossing.gatewaySettings())) {
        crossing.checkLanes(gateway);
        crossing.playRound(gateway);
        crossing.checkAtRest(gateway);
        // The next allocation logs any leak, so that it is told with its seed and variant.
        System.gc();
        ByteBufAllocator.DEFAULT.directBuffer().release();
      }
      crossing.checkCoverage();
      crossing.checkLog(output.getAll());
      List<String> faults = crossing.journal().faults();
      if (!faults.isEmpty()) {
        fail("%d faults:%n%s", faults.size(), String.join("\n", faults));
      }
    }
  }
}
