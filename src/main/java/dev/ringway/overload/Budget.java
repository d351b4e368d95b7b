package dev.ringway.overload;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.Limits;
import dev.ringway.internals.NettyInternals;
import dev.ringway.text.Text;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.FastThreadLocal;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** How much of each resource is in use, and how much may be. Thread-safe. */
public final class Budget {
  private static final Logger log = LoggerFactory.getLogger(Budget.class);

  private final Map<Resource, Meter> meters = new EnumMap<>(Resource.class);
  private final FastThreadLocal<LoadShedder> shedders = new FastThreadLocal<>();
  private final Capacity capacity;
  private final AtomicInteger loops = new AtomicInteger();

  public Budget(Limits settings, Capacity capacity, boolean tls) {
    NettyInternals.requireDecoderBuffers();
    for (Resource resource : Resource.values()) {
      meters.put(resource, new Meter(resource, capacity.limit(resource, settings, tls)));
    }
    this.capacity = capacity;
  }

  /** Logs the limits, and warns of those that the process cannot keep. */
  public void announce() {
    long connections = of(Resource.CONNECTIONS).limit();
    long streams = of(Resource.STREAMS).limit();
    long buffers = of(Resource.BUFFERS).limit();
    log.info(
        "Budget: {} connections, {} streams and {} MB of buffers,"
            + " in {} MB of heap, {} MB of direct memory and {} descriptors",
        connections,
        streams,
        buffers >> 20,
        capacity.heapBytes() >> 20,
        capacity.directBytes() >> 20,
        capacity.descriptors());
    if (connections + streams > of(Resource.DESCRIPTORS).limit()) {
      log.warn(
          "ringway.limits.connections and streams need more descriptors than the process may open,"
              + " so requests on established connections may be refused");
    }
    if (buffers > Math.min(capacity.heapBytes(), capacity.directBytes()) / 2) {
      log.warn("ringway.limits.buffers is over half of the memory, which may run out first");
    }
  }

  public Meter of(Resource resource) {
    return requireNonNull(meters.get(resource));
  }

  /** Counts an accepted connection until it closes, unless there is no room for it. */
  public boolean admit(Channel client) {
    Meter connections = of(Resource.CONNECTIONS);
    Meter descriptors = of(Resource.DESCRIPTORS);
    if (!connections.tryTake()) {
      return false;
    }
    if (!descriptors.tryTake()) {
      connections.add(-1);
      return false;
    }
    client
        .closeFuture()
        .addListener(
            closed -> {
              connections.add(-1);
              descriptors.add(-1);
            });
    return true;
  }

  /** Opens an account that lasts until the channel closes. Called on the channel's event loop. */
  public Account open(Channel channel, Holder holder) {
    Account account = openUntilClosed(channel.eventLoop(), holder);
    account.keepOpenFor(channel);
    return account;
  }

  /** Opens an account that its holder must close. Called on that event loop. */
  public Account openUntilClosed(EventLoop loop, Holder holder) {
    LoadShedder shedder = shedders.getIfExists();
    if (shedder == null) {
      shedder = new LoadShedder(this, loop);
      shedders.set(shedder);
      loops.incrementAndGet();
    }
    return new Account(shedder, holder);
  }

  int loops() {
    return loops.get();
  }

  /** One resource's use and limit, and what was done to keep it. */
  public static final class Meter {
    private final Resource resource;
    private final long limit;
    private final long near;
    private final AtomicLong used = new AtomicLong();
    private final LongAdder refused = new LongAdder();
    private final LongAdder shed = new LongAdder();
    private final Throttle warnings = new Throttle(Duration.ofSeconds(10));

    private Meter(Resource resource, long limit) {
      this.resource = resource;
      this.limit = limit;
      this.near = limit - limit * (100 - resource.nearPercent) / 100;
    }

    public long used() {
      return used.get();
    }

    public long limit() {
      return limit;
    }

    public long refused() {
      return refused.sum();
    }

    public long shed() {
      return shed.sum();
    }

    public boolean isNear() {
      return excess() > 0;
    }

    /** Takes one, or counts a refusal. */
    public boolean tryTake() {
      if (used.incrementAndGet() <= limit) {
        return true;
      }
      used.decrementAndGet();
      countRefusal();
      return false;
    }

    public void add(long amount) {
      used.addAndGet(amount);
    }

    public void countRefusal() {
      refused.increment();
      warn();
    }

    void countShed() {
      shed.increment();
      warn();
    }

    /** How much must go before the use is no longer near the limit. */
    long excess() {
      return used.get() - near;
    }

    long near() {
      return near;
    }

    boolean isSpent() {
      return used.get() > limit;
    }

    private void warn() {
      if (warnings.tryPass()) {
        log.warn(
            "Short of {}: {} of {} in use; {} refused and {} shed so far",
            Text.nameOf(resource),
            used(),
            limit,
            refused(),
            shed());
      }
    }
  }
}
