package dev.ringway.overload;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.overload.Holder.Activity;
import dev.ringway.testing.TestSettings;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.util.concurrent.FastThreadLocal;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The order of shedding, on a loop whose clock the test turns. */
class SheddingOrderTest {
  private static final int KB = 1 << 10;

  private final EmbeddedChannel loop = new EmbeddedChannel();
  private final Budget budget =
      new Budget(
          TestSettings.of("ringway.limits.buffers=16MB").limits(), Capacity.ofThisProcess(), false);
  private final List<Client> clients = new ArrayList<>();

  /** The budget keeps one shedder for each thread, which here is the test's. */
  @AfterEach
  void forgetTheLoop() {
    FastThreadLocal.removeAll();
  }

  private final class Client implements Holder {
    private final Account account = budget.openUntilClosed(loop.eventLoop(), this);
    private final long bytes;
    private final Activity activity;
    private boolean reads;
    private boolean shed;

    Client(long bytes, Activity activity) {
      this.bytes = bytes;
      this.activity = activity;
      clients.add(this);
    }

    @Override
    public long bufferedBytes() {
      return bytes;
    }

    @Override
    public Activity activity() {
      return activity;
    }

    @Override
    public boolean isConnection() {
      return true;
    }

    @Override
    public void shed() {
      shed = true;
    }
  }

  private List<Client> arrive(int count, long bytes, Activity activity) {
    return Stream.generate(() -> new Client(bytes, activity)).limit(count).toList();
  }

  private List<Client> downloads() {
    List<Client> steady = arrive(10, 30 * KB, Activity.STALLED);
    steady.forEach(client -> client.reads = true);
    return steady;
  }

  private void pass(int tenths) {
    loop.freezeTime();
    for (int i = 0; i < tenths; i++) {
      clients.forEach(
          client -> {
            client.account.recount();
            client.account.moved(client.reads ? 4 * KB : 0);
          });
      loop.advanceTimeBy(101, TimeUnit.MILLISECONDS);
      loop.runPendingTasks();
    }
  }

  private static long shedOf(List<Client> some) {
    return some.stream().filter(client -> client.shed).count();
  }

  @Test
  void inABurstTheLargestGoBeforeAnyDownload() {
    List<Client> steady = downloads();
    List<Client> paused = arrive(10, 20 * KB, Activity.STALLED);
    pass(30);
    List<Client> large = arrive(30, 512 * KB, Activity.BUSY);
    pass(1);

    assertThat(shedOf(large)).isBetween(7L, 8L);
    assertThat(shedOf(steady) + shedOf(paused)).isZero();
  }

  @Test
  void nobodyPaysForALargeHolderThatStillHasItsGrace() {
    List<Client> paused = arrive(10, 20 * KB, Activity.STALLED);
    pass(30);
    List<Client> large = arrive(25, 512 * KB, Activity.BUSY);
    pass(40);
    assertThat(shedOf(large)).isZero();
    pass(15);

    assertThat(shedOf(large)).isEqualTo(2);
    assertThat(shedOf(paused)).isZero();
  }

  @Test
  void theStreamsOfAConnectionAreWeighedTogether() {
    List<Client> apart = arrive(300, 20 * KB, Activity.STALLED);
    pass(5);
    Client connection = new Client(0, Activity.BUSY);
    List<Client> streams = arrive(500, 17 * KB, Activity.STALLED);
    streams.forEach(stream -> stream.account.belongTo(connection.account));
    pass(1);

    assertThat(shedOf(streams)).isPositive();
    assertThat(shedOf(apart)).isZero();
  }

  @Test
  void aFloodOfStalledClientsCostsNoDownloadOrIdleStream() {
    List<Client> steady = downloads();
    List<Client> idle = arrive(50, 17 * KB, Activity.BUSY);
    pass(60);
    List<Client> flood = arrive(900, 17 * KB, Activity.STALLED);
    pass(1);

    assertThat(shedOf(flood)).isPositive();
    assertThat(shedOf(steady) + shedOf(idle)).isZero();
  }

  @Test
  void aBurstCostsNoDownloadThatBeganJustBeforeItAndNoNewRequest() {
    List<Client> young = downloads();
    pass(3);
    young.forEach(client -> client.reads = false);
    pass(2);
    arrive(1100, 17 * KB, Activity.STALLED).forEach(client -> client.account.recount());

    assertThat(new Client(0, Activity.IDLE).account.tryStartStream()).isTrue();
    assertThat(shedOf(young)).isZero();
  }

  @Test
  void idleStreamsPayWhenTheyAreTheShortage() {
    List<Client> steady = downloads();
    pass(30);
    List<Client> idle = arrive(850, 17 * KB, Activity.BUSY);
    List<Client> starting = downloads();
    pass(1);

    assertThat(shedOf(idle)).isPositive();
    assertThat(shedOf(steady) + shedOf(starting)).isZero();
  }
}
