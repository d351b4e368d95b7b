package dev.ringway.overload;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.testing.TestSettings;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CapacityTest {
  private static List<Long> limits(Capacity capacity, boolean tls, String... settings) {
    return Stream.of(Resource.CONNECTIONS, Resource.STREAMS, Resource.BUFFERS)
        .map(resource -> capacity.limit(resource, TestSettings.of(settings).limits(), tls))
        .toList();
  }

  @ParameterizedTest
  @CsvSource({
    "384, 384, 1048576, false, 24576, 9830, 96",
    "384, 384, 1048576, true, 12288, 9830, 96",
    "384, 64, 1048576, false, 24576, 9830, 16",
    "4096, 4096, 20000, false, 8550, 8550, 1024",
    "256, 256, 400, false, 136, 136, 64",
    "256, 256, 64, false, 7, 7, 64"
  })
  void defaultsFollowTheScarcestResource(
      long heap,
      long direct,
      long descriptors,
      boolean tls,
      long connections,
      long streams,
      long buffers) {
    assertThat(limits(new Capacity(heap << 20, direct << 20, descriptors), tls))
        .containsExactly(connections, streams, buffers << 20);
  }

  @Test
  void settingsWin() {
    assertThat(
            limits(
                new Capacity(1 << 28, 1 << 28, 400),
                false,
                "ringway.limits.connections=5000",
                "ringway.limits.streams=7",
                "ringway.limits.buffers=3MB"))
        .containsExactly(5000L, 7L, 3L << 20);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"connections=0", "streams=-1", "buffers=64", "buffered-body=0", "stream-resets=0"})
  void aSenselessLimitIsRefusedByName(String setting) {
    assertThatThrownBy(() -> TestSettings.of("ringway.limits." + setting))
        .hasMessageContaining(setting.split("=", 2)[0] + " is ");
  }
}
