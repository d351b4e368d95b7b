package dev.ringway.edition;

import dev.ringway.pool.Pool;
import dev.ringway.pool.RefusedException;
import dev.ringway.routing.Router;
import dev.ringway.upstream.Upstream;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Which edition is in force. Thread-safe. */
public final class Editions {
  private volatile Edition current;
  private volatile Edition newest;
  private volatile List<Upstream> finishing = List.of();
  private volatile boolean lastRefused;

  public Editions(Edition first) {
    this.current = first;
    this.newest = first;
  }

  /** What a request that begins now gets. */
  public Edition current() {
    return current;
  }

  /** What routes that are built now lead to. During a reload that is not yet in force. */
  public Edition newest() {
    return newest;
  }

  /** The pools in force, and the removed ones that still have requests in flight. */
  public List<Upstream> serving() {
    Map<Pool, Upstream> byPool = new LinkedHashMap<>();
    Stream.concat(finishing.stream(), current.upstreams().all().stream())
        .forEach(upstream -> byPool.put(upstream.router().pool(), upstream));
    return List.copyOf(byPool.values());
  }

  /** The router of a pool that a caller has just found, which a reload may have removed since. */
  public Router routerOf(Pool pool) {
    Router router = current.routerOf(pool.name());
    if (router == null) {
      throw new RefusedException(
          RefusedException.Reason.UNKNOWN, "A reload has removed the pool " + pool.name());
    }
    return router;
  }

  /** Whether the settings were refused when they were last read. */
  public boolean wasLastRefused() {
    return lastRefused;
  }

  public void setLastRefused(boolean refused) {
    lastRefused = refused;
  }

  public void buildRoutesFor(Edition next) {
    newest = next;
  }

  public synchronized void publish(Edition next) {
    finishing =
        serving().stream()
            .filter(upstream -> next.upstreams().find(upstream.router().pool().name()) == null)
            .toList();
    current = next;
  }

  public boolean hasFinishing() {
    return !finishing.isEmpty();
  }

  /** Lets go of the removed pools that have finished. Returns whether there were any. */
  public synchronized boolean dropFinished() {
    List<Upstream> before = finishing;
    finishing = before.stream().filter(upstream -> upstream.router().pool().isBusy()).toList();
    return finishing.size() < before.size();
  }
}
