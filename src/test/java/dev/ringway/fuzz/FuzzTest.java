package dev.ringway.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class FuzzTest {
  private static final int RUNS = 5000;

  static Stream<Arguments> seeds() {
    return Arrays.stream(FuzzTarget.values())
        .flatMap(
            target ->
                target.seeds().stream()
                    .map(
                        seed -> Arguments.of(target, Named.of(FuzzTarget.asSeedLine(seed), seed))));
  }

  @ParameterizedTest(name = "{0}: {1}")
  @MethodSource("seeds")
  void everySeedPasses(FuzzTarget target, String seed) {
    target.check(seed);
  }

  @Test
  void anyFindingCanBeKeptAsASeed() {
    String everyByte =
        IntStream.range(0, 256).mapToObj(c -> (char) c + "1").collect(Collectors.joining());
    assertThat(FuzzTarget.asSeedLine(everyByte).translateEscapes()).isEqualTo(everyByte);
  }

  /** The targets share a run, since Jazzer takes seconds to start. Timing would make it vary. */
  @Test
  void aShortRunFindsNothing(@TempDir Path folder) throws Exception {
    List<FuzzTarget> targets = List.copyOf(EnumSet.complementOf(EnumSet.of(FuzzTarget.GROWTH)));
    Campaign.Result result =
        Campaign.fuzz(
            targets,
            folder,
            Duration.ofMinutes(2),
            "--trace=cov",
            "-seed=1",
            "-reload=0",
            "-runs=" + RUNS);
    assertThat(result).isEqualTo(new Campaign.Result(RUNS, null));
  }
}
