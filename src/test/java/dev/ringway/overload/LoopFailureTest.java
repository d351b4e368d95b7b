package dev.ringway.overload;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Programs;
import dev.ringway.testing.Routes;
import dev.ringway.testing.Wire;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.availability.ApplicationAvailability;
import org.springframework.boot.availability.LivenessState;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import reactor.netty.resources.LoopResources;

@ExtendWith(OutputCaptureExtension.class)
class LoopFailureTest {
  private static EventLoop aLoopOf(Gateway.InProcess gateway) {
    return gateway
        .context()
        .getBean("ringwayEventLoops", LoopResources.class)
        .onServer(true)
        .next();
  }

  @Test
  void aStuckLoopFailsLivenessUntilItRunsAgain(CapturedOutput output) {
    try (Gateway.InProcess gateway = Gateway.start("ringway.timeouts.loop-stall=500ms")) {
      ApplicationAvailability availability =
          gateway.context().getBean(ApplicationAvailability.class);
      Semaphore stuck = new Semaphore(0);
      aLoopOf(gateway).execute(stuck::acquireUninterruptibly);
      try {
        Eventually.passes(
            () -> assertThat(availability.getLivenessState()).isEqualTo(LivenessState.BROKEN));
        assertThat(output.getAll()).contains("An event loop is stuck");
      } finally {
        stuck.release();
      }
      Eventually.passes(
          () ->
              assertThat(gateway.admin("GET", "/actuator/health/liveness").status())
                  .isEqualTo(200));
    }
  }

  @Test
  void aClientCannotEndTheProcessByOverflowingTheStack() throws IOException {
    try (Gateway gateway =
        Gateway.start(new Routes().route("regex", "ring://default", "Header=X-Tag,(a|b)*").and())) {
      try (Wire client = Wire.connect(gateway.port())) {
        client
            .request("GET", "/", "X-Tag: " + "ab".repeat(30_000), "Connection: close")
            .awaitClose();
      }
      assertThat(Wire.call(gateway.port(), "GET", "/", "X-Tag: ab").status()).isEqualTo(503);
    }
  }

  @ParameterizedTest
  @CsvSource({"task, met an error", "end, has ended"})
  void anErrorOnALoopOrItsEndEndsTheProcess(String mishap, String reason) {
    List<String> command =
        Programs.java("-cp", System.getProperty("java.class.path"), Mishap.class.getName(), mishap);
    Programs.Result result = Programs.run("", command.toArray(String[]::new));
    assertThat(result.output()).contains("Ringway is exiting, because an event loop " + reason);
    assertThat(result.exitCode()).isEqualTo(3);
  }

  /** Runs a gateway until the named mishap ends it. */
  static final class Mishap {
    public static void main(String[] args) {
      EventLoop loop = aLoopOf(Gateway.start());
      if (args[0].equals("end")) {
        loop.shutdownGracefully(0, 0, TimeUnit.SECONDS);
      } else {
        loop.execute(
            () -> {
              throw new OutOfMemoryError("made up");
            });
      }
    }
  }
}
