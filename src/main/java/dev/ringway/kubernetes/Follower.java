package dev.ringway.kubernetes;

import static java.net.HttpURLConnection.HTTP_BAD_REQUEST;
import static java.net.HttpURLConnection.HTTP_GONE;
import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.KubernetesResourceList;
import io.fabric8.kubernetes.api.model.Status;
import io.fabric8.kubernetes.api.model.WatchEvent;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Hands a listener the whole of a set of objects whenever it may have changed, on a thread of its
 * own. A burst of events becomes one call. It lists, and then watches for a short time after
 * another. Whenever a watch ends in any other way than by running out, it lists again.
 */
public final class Follower<T extends HasMetadata> implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Follower.class);

  /** A watch that the server does not end in time has died in silence. */
  private static final Duration WATCH_LENGTH = Duration.ofSeconds(10);

  private static final Duration LEEWAY = Duration.ofSeconds(2);
  private static final Duration BETWEEN_LISTS = Duration.ofSeconds(1);

  private static final Duration LONGEST_BACK_OFF = Duration.ofSeconds(16);

  private final String what;
  private final Cluster cluster;
  private final Query<T> query;
  private final Consumer<List<T>> listener;
  private final Consumer<@Nullable String> trouble;
  private final Thread thread = new Thread(this::run, "ringway-kubernetes");
  private volatile boolean closed;

  // The rest belongs to the thread.
  private final Map<String, T> byName = new HashMap<>();
  private String version = "";
  private boolean failing;
  private boolean listFailed;
  private Duration pause = BETWEEN_LISTS;

  private Follower(
      String what,
      Cluster cluster,
      Query<T> query,
      Consumer<List<T>> listener,
      Consumer<@Nullable String> trouble) {
    this.trouble = trouble;
    this.what = what;
    this.cluster = cluster;
    this.query = query;
    this.listener = listener;
  }

  /**
   * Returns at once, whether or not the API server answers.
   *
   * @param what for the log
   * @param trouble hears why it fails, and null when it works again
   */
  public static <T extends HasMetadata> Follower<T> start(
      String what,
      Cluster cluster,
      Query<T> query,
      Consumer<List<T>> listener,
      Consumer<@Nullable String> trouble) {
    Follower<T> follower = new Follower<>(what, cluster, query, listener, trouble);
    follower.thread.setDaemon(true);
    follower.thread.start();
    return follower;
  }

  private void run() {
    try {
      while (!closed) {
        long began = System.nanoTime();
        follow();
        // Spread out, since every replica loses its watch at the same moment.
        long spread = ThreadLocalRandom.current().nextLong(pause.toNanos() / 2, pause.toNanos());
        NANOSECONDS.sleep(began + spread - System.nanoTime());
      }
    } catch (InterruptedException closing) {
      Thread.currentThread().interrupt();
    }
  }

  private void follow() throws InterruptedException {
    boolean listed = false;
    try {
      cluster.retryAfter().await();
      list();
      listed = true;
      if (listFailed) {
        noteSuccess();
      }
      do {
        cluster.retryAfter().await();
      } while (watchRunsOut());
    } catch (RuntimeException e) {
      int status = e instanceof KubernetesClientException answer ? answer.getCode() : 0;
      if (status != HTTP_GONE && !closed) {
        noteFailure(e, listed, status);
      }
    }
  }

  private void noteFailure(RuntimeException cause, boolean listed, int status) {
    // A server that is not reached has no work with it, and should be heard from as soon as it is
    // back.
    Duration doubled =
        failing && status >= HTTP_BAD_REQUEST ? pause.multipliedBy(2) : BETWEEN_LISTS;
    pause = doubled.compareTo(LONGEST_BACK_OFF) < 0 ? doubled : LONGEST_BACK_OFF;
    listFailed = !listed;
    if (!failing) {
      log.warn("Cannot watch {}, and will keep trying: {}", what, Cluster.reason(cause));
    }
    failing = true;
    trouble.accept(Cluster.reason(cause));
  }

  private void list() {
    KubernetesResourceList<T> found = query.list(cluster.client());
    byName.clear();
    found.getItems().forEach(item -> byName.put(item.getMetadata().getName(), item));
    version = requireNonNullElse(found.getMetadata().getResourceVersion(), "");
    deliver();
  }

  private boolean watchRunsOut() throws InterruptedException {
    String url = query.watchUrl(cluster.client(), version, WATCH_LENGTH);
    try (Watch watch =
        new Watch(cluster.client().getHttpClient(), url, WATCH_LENGTH.plus(LEEWAY))) {
      watch.awaitStart(cluster.timeout());
      long end = System.nanoTime() + WATCH_LENGTH.toNanos();
      boolean changed = false;
      long deadline = end + LEEWAY.toNanos();
      for (String event = watch.next(deadline); event != null; event = watch.next(deadline)) {
        changed |=
            apply(cluster.client().getKubernetesSerialization().unmarshal(event, WatchEvent.class));
        noteSuccess();
        if (changed && !watch.hasEventReady()) {
          changed = false;
          deliver();
        }
      }
      boolean lasted = end - System.nanoTime() < LEEWAY.toNanos();
      if (lasted) {
        noteSuccess();
      }
      return lasted && watch.endedInGoodOrder();
    }
  }

  /** Not as soon as a watch is accepted, since its first event may be an error. */
  private void noteSuccess() {
    pause = BETWEEN_LISTS;
    listFailed = false;
    if (failing) {
      failing = false;
      trouble.accept(null);
      log.info("Watching {} again", what);
    }
  }

  /** Returns whether the set has changed. */
  private boolean apply(WatchEvent event) {
    if (event.getObject() instanceof Status error) {
      if (error.getDetails() != null && error.getDetails().getRetryAfterSeconds() != null) {
        cluster.retryAfter().note(error.getDetails().getRetryAfterSeconds());
      }
      throw new KubernetesClientException(error);
    }
    T object = query.type().cast(event.getObject());
    version = requireNonNullElse(object.getMetadata().getResourceVersion(), version);
    switch (event.getType()) {
      case "ADDED", "MODIFIED" -> byName.put(object.getMetadata().getName(), object);
      case "DELETED" -> byName.remove(object.getMetadata().getName());
      default -> {
        return false;
      }
    }
    return true;
  }

  private void deliver() {
    try {
      listener.accept(List.copyOf(byName.values()));
    } catch (RuntimeException e) {
      log.error("Could not apply {}", what, e);
    }
  }

  @Override
  public void close() {
    closed = true;
    thread.interrupt();
  }
}
