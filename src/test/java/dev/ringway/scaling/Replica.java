package dev.ringway.scaling;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.assignments.Book;
import dev.ringway.config.PoolSettings;
import dev.ringway.config.Settings;
import dev.ringway.http.Inbound;
import dev.ringway.http.Peer;
import dev.ringway.http.TrustedProxies;
import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.Discovered;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Membership;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Store;
import dev.ringway.pool.StoreException;
import dev.ringway.routing.Affinity;
import dev.ringway.routing.Call;
import dev.ringway.routing.Router;
import dev.ringway.testing.TestSettings;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.DefaultHttpResponse;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import java.time.Clock;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** One replica's pool and routing, without sockets. The test stands in for discovery. */
public final class Replica implements AutoCloseable {
  private final Map<String, Discovered> found = new HashMap<>();
  private final Pool pool;
  private final Ledger ledger;
  private final Affinity affinity;
  private final Router router;

  /** A replica alone, without affinity. Settings are a pool's, as name=value. */
  public Replica(Clock clock, String... poolSettings) {
    this(clock, new SharedStore(), null, poolSettings);
  }

  public Replica(Clock clock, Store store, Affinity.Factory affinities, String... poolSettings) {
    Settings settings =
        TestSettings.of(
            Stream.concat(
                    Stream.of(
                        "key=header:X-User-Id",
                        "discovery.dns.name=app.test",
                        "discovery.dns.port=80"),
                    Stream.of(poolSettings))
                .map(line -> "ringway.pools.users." + line)
                .toArray(String[]::new));
    Pools pools = new Pools(settings.pools(), clock);
    pool = pools.get("users");
    ledger = new Ledger(store, pools, clock);
    ledger.start();
    affinity = affinities == null ? null : affinities.create(pool, pool.settings().affinity());
    router =
        new Router(pool.view(), settings, new TrustedProxies(List.of()), affinity, clock, null);
  }

  public static List<String> keys(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(i -> prefix + "-" + i).toList();
  }

  public static BackendSpec spec(String id, int weight, String state, BackendSpec.Source source) {
    return BackendSpec.of(
        new PoolSettings.Entry(id, "http://" + id + ".test:80", "" + weight, state, null), source);
  }

  public Replica add(String... ids) {
    Stream.of(ids).forEach(id -> found.put(id, discovered(id, 1, "active", true)));
    return publish();
  }

  public Replica weigh(String id, int weight) {
    found.put(id, discovered(id, weight, "active", true));
    return publish();
  }

  public Replica drain(String id) {
    found.put(id, discovered(id, 1, "draining", true));
    return publish();
  }

  /** Makes a backend down, adding it if it is new. */
  public Replica down(String id) {
    Discovered known = found.getOrDefault(id, discovered(id, 1, "active", false));
    found.put(id, new Discovered(known.spec(), false));
    return publish();
  }

  public Replica remove(String id) {
    found.remove(id);
    return publish();
  }

  /** Changes the pool as the admin API does. */
  public void edit(UnaryOperator<Membership> change) throws StoreException {
    ledger.edit(pool, revision -> true, change);
  }

  public void assign(UnaryOperator<Book> change) throws StoreException {
    ledger.assign(pool, change);
  }

  public Pool pool() {
    return pool;
  }

  public Router router() {
    return router;
  }

  public Affinity affinity() {
    return affinity;
  }

  /** The key's owner by placement alone. */
  public String owner(String key) {
    return pool.snapshot().owner(pool.snapshot().placement().hash(key.getBytes(UTF_8))).id();
  }

  public String keyOwnedBy(String id) {
    return keys("user", 1000).stream().filter(key -> owner(key).equals(id)).findFirst().get();
  }

  /** Begins a request, which may have to wait for its pin. A null key sends none. */
  public Request begin(String key) {
    HttpHeaders headers = new DefaultHttpHeaders();
    if (key != null) {
      headers.set("X-User-Id", key);
    }
    return new Request(router.open(new Get(headers)));
  }

  /** A request that has been answered and stays open, as a stream does. */
  public Request open(String key) {
    return begin(key).send();
  }

  /** A whole request. Returns the backend that served it. */
  public String get(String key) {
    try (Request request = open(key)) {
      return request.backend();
    }
  }

  public Map<String, String> getAll(List<String> keys) {
    Map<String, String> backends = new LinkedHashMap<>();
    keys.forEach(key -> backends.put(key, get(key)));
    return backends;
  }

  public boolean isDrained(String id) {
    Affinity.Census census = router.census();
    return census.complete() && census.pins().getOrDefault(id, 0L) == 0;
  }

  @Override
  public void close() {
    ledger.close();
  }

  private static Discovered discovered(String id, int weight, String state, boolean ready) {
    return new Discovered(spec(id, weight, state, BackendSpec.Source.DISCOVERY), ready);
  }

  private Replica publish() {
    pool.discover(pool.view().source(), found.values());
    return this;
  }

  /** A request, driven as a transport drives it. */
  public static final class Request implements AutoCloseable {
    private final Call call;
    private final HttpHeaders outgoing = new DefaultHttpHeaders();
    private final CompletableFuture<?> ready;
    private String backend;

    private Request(Call call) {
      this.call = call;
      this.ready = call.prepare(outgoing);
    }

    public boolean isWaiting() {
      return ready != null && !ready.isDone();
    }

    public Request send() {
      if (ready != null) {
        ready.copy().orTimeout(90, TimeUnit.SECONDS).join();
      }
      backend = call.choose().id();
      call.address(outgoing, true);
      call.answered(new DefaultHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.OK));
      return this;
    }

    public String backend() {
      return backend;
    }

    public String header(String name) {
      return outgoing.get(name);
    }

    @Override
    public void close() {
      call.finish(true, null);
    }
  }

  private record Get(HttpHeaders headers) implements Inbound {
    @Override
    public HttpMethod method() {
      return HttpMethod.GET;
    }

    @Override
    public String target() {
      return "/";
    }

    @Override
    public Peer peer() {
      return new Peer("127.0.0.1", false, false);
    }

    @Override
    public String variable(String name) {
      return null;
    }
  }
}
