package dev.ringway.http;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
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

  @Test
  void onlyADoubtfulPathIsLimitedInItsWork() {
    assertThat(PathReadings.of("/a".repeat(5000))).isEmpty();
    assertThat(PathReadings.of("/" + "/a".repeat(255))).isNotEmpty();
    assertThat(PathReadings.of("/" + "/a".repeat(256))).isNull();
    assertThat(PathReadings.of("/a" + "%2fa".repeat(256))).isNull();
    assertThat(PathReadings.of("/img/https://origin/" + "a".repeat(8000) + "?" + "q".repeat(8000)))
        .hasSize(1);
    assertThat(PathReadings.of("//h/a%2fb/%2e%2e/c\\d/.;x/e%5cf/../g//" + "a".repeat(4000)))
        .isNull();
  }
}
