package dev.ringway.affinity;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.config.AffinitySettings;
import dev.ringway.scaling.Replica;
import dev.ringway.scaling.SharedStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class LocalAffinityTest extends AffinityContract {
  private final List<Replica> replicas = new ArrayList<>();

  @Override
  Replica replica(String... settings) {
    Replica replica =
        new Replica(
            clock,
            new SharedStore(),
            (pool, wanted) -> new LocalAffinity(pool, new PinTiming(wanted), clock),
            Stream.concat(Stream.of("affinity.idle=10m"), Stream.of(settings))
                .toArray(String[]::new));
    replicas.add(replica);
    return replica.add("a", "b", "c");
  }

  @Override
  Duration idleAtMost() {
    return Duration.ofMinutes(10);
  }

  @AfterEach
  void closeReplicas() {
    replicas.forEach(Replica::close);
  }

  @Test
  void holdsNoMoreThanMaxPins() {
    Replica replica = replica("affinity.max-pins=50");

    replica.getAll(Replica.keys("user", 5000));

    assertThat(replica.router().census().pins().values().stream().mapToLong(n -> n).sum())
        .isEqualTo(50);
  }

  @Test
  void aFullTableKeepsNothingElseOfTheKeysThatPassThrough() {
    PinTable table =
        new PinTable(
            new PinTiming(
                new AffinitySettings(
                    Duration.ofMinutes(10),
                    Duration.ofMinutes(10),
                    1000,
                    Duration.ofSeconds(1),
                    null,
                    List.of())),
            clock);
    for (String key : Replica.keys("user", 100_000)) {
      table.release(table.hold(key.getBytes(UTF_8), clock.millis()));
    }

    List<PinEntry> kept = new ArrayList<>();
    table.forEach(kept::add);
    assertThat(kept).hasSize(1000);
    assertThat(table.held()).isEmpty();
  }
}
