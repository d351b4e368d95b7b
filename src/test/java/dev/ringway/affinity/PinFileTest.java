package dev.ringway.affinity;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.routing.Affinity;
import dev.ringway.scaling.Replica;
import dev.ringway.scaling.SharedStore;
import dev.ringway.testing.TestClock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PinFileTest {
  private final TestClock clock = new TestClock();
  private final List<String> users = Replica.keys("user", 50);
  @TempDir private Path folder;
  private PinFile file;

  private Path path() {
    return folder.resolve("pins");
  }

  private Replica start(String... backends) {
    Affinity.Factory kept =
        (pool, settings) -> {
          LocalAffinity affinity = new LocalAffinity(pool, new PinTiming(settings), clock);
          file = affinity.keepIn(path());
          return affinity;
        };
    return new Replica(clock, new SharedStore(), kept, "affinity.idle=10m").add(backends);
  }

  @Test
  void whatWasSavedOutlivesTheProcessThoughItsLastLineIsCut() throws IOException {
    try (Replica first = start("a")) {
      first.getAll(users.subList(0, 25));
      file.save();
      first.getAll(users);
      Affinity.Pin ending =
          first.affinity().acquire(users.get(0).getBytes(UTF_8), () -> null).join();
      ending.end();
      ending.release();
      file.save();
    }
    Files.writeString(path(), "AAAAAAAA", StandardOpenOption.APPEND);
    assertThat(path()).content().doesNotContain("user");

    try (Replica second = start("a", "b", "c")) {
      assertThat(second.affinity().peek(users.get(0).getBytes(UTF_8))).isNull();
      assertThat(second.getAll(users.subList(1, 50)).values()).containsOnly("a");
    }
  }

  @Test
  void aKeyInUseIsWrittenSeldomAndAnIdleOneIsNotRestored() throws IOException {
    try (Replica first = start("a")) {
      first.get("idle");
      for (int second = 0; second < 900; second += 2) {
        first.get("busy");
        file.save();
        clock.advance(Duration.ofSeconds(2));
      }
    }
    assertThat(Files.readAllLines(path())).hasSizeBetween(15, 20);

    try (Replica second = start("a")) {
      assertThat(second.affinity().census().pins()).isEqualTo(Map.of("a", 1L));
    }
  }

  @Test
  void aFileOfALaterFormatIsLeftAlone() throws IOException {
    Files.writeString(path(), "ringway-pins 2\n");

    assertThatThrownBy(() -> start("a"))
        .hasMessageContainingAll("left untouched", "ringway-pins 1");
    assertThat(path()).hasContent("ringway-pins 2");
  }
}
