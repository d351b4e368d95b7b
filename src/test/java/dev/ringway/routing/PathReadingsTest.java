package dev.ringway.routing;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PathReadingsTest {
  /** To nginx, %2f separates segments, and %5C and %23 do not. */
  @ParameterizedTest
  @CsvSource({
    "/a%5Cb/..%2f../x, true",
    "/a%23b/..%2f../x, true",
    "/a%5Cb/..%2f../base/x, true",
    "/a%5Cb/c/..%2f../x, false"
  })
  void mixedSeparatorsDoNotHideAClimbOutOfAPrefix(String path, boolean escapes) {
    assertThat(PathReadings.escapesRewrite(path, "/base" + path)).isEqualTo(escapes);
  }
}
