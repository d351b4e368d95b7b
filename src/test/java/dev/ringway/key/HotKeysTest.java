package dev.ringway.key;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.ringway.testing.TestClock;
import java.util.List;
import java.util.LongSummaryStatistics;
import org.junit.jupiter.api.Test;
import org.openjdk.jol.info.GraphLayout;

class HotKeysTest {
  private static final List<KeyExpression> PATH =
      KeyExpressionTest.reader("from=path").expressions();
  private static final CredentialMask SECRETS = new CredentialMask(PATH);

  private final TestClock clock = new TestClock();
  private final HotKeys sketch = new HotKeys(clock);

  @Test
  void lightTrafficIsCountedExactly() {
    offer("a", 5);
    offer("b", 12);
    offer("c", 3);

    assertThat(sketch.top(SECRETS))
        .containsExactly(
            new HotKeys.Hot("b", "b", 0.6),
            new HotKeys.Hot("a", "a", 0.25),
            new HotKeys.Hot("c", "c", 0.15));
  }

  @Test
  void aKeyIsForgottenAfterAboutAMinute() {
    offer("old", 100);
    clock.advance(ofSeconds(50));
    offer("new", 1);
    assertThat(sketch.top(SECRETS)).extracting(HotKeys.Hot::bytes).containsExactly("old", "new");

    clock.advance(ofSeconds(10));

    assertThat(sketch.top(SECRETS)).containsExactly(new HotKeys.Hot("new", "new", 1));
  }

  @Test
  void lightTrafficAfterABurstIsCountedExactly() {
    offer("burst", 1_000_000);
    clock.advance(ofSeconds(90));

    offer("a", 3);
    offer("b", 1);

    assertThat(sketch.top(SECRETS))
        .containsExactly(new HotKeys.Hot("a", "a", 0.75), new HotKeys.Hot("b", "b", 0.25));
  }

  @Test
  void aKeyTooLongToKeepCountsOnlyTowardsTheTotal() {
    offer("x".repeat(5000), 3);
    offer("a", 1);

    assertThat(sketch.top(SECRETS)).containsExactly(new HotKeys.Hot("a", "a", 0.25));
  }

  @Test
  void memoryIsFlatOverTwoMillionDistinctKeysAndTheHotOneHeadsTheList() {
    Key hot = keyOf("hot");
    LongSummaryStatistics sizes = new LongSummaryStatistics();

    for (int i = 1; i <= 2_000_000; i++) {
      sketch.offer(hot);
      sketch.offer(keyOf(Integer.toString(i)));
      if (i % 100 == 0) {
        clock.advance(ofMillis(10));
      }
      if (i % 200_000 == 0) {
        sizes.accept(GraphLayout.parseInstance(sketch).totalSize());
      }
    }

    // Six full summaries of short keys.
    assertThat(sizes.getMax()).isLessThan(6 * HotKeys.COUNTERS * 160);
    assertThat(sketch.top(SECRETS).get(0).bytes()).isEqualTo("hot");
    assertThat(sketch.top(SECRETS).get(0).share()).isCloseTo(0.5, within(0.04));
  }

  private void offer(String key, int times) {
    for (int i = 0; i < times; i++) {
      sketch.offer(keyOf(key));
    }
  }

  private static Key keyOf(String text) {
    return new Key(text.getBytes(ISO_8859_1), PATH.get(0));
  }
}
