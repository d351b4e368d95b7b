package dev.ringway.scaling;

import dev.ringway.pool.Store;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** A store in memory that several replicas can share. */
public final class SharedStore implements Store {
  private final List<Runnable> watchers = new CopyOnWriteArrayList<>();
  private final Map<String, SharedStore> others = new ConcurrentHashMap<>();
  private Version current = new Version(null, null);

  @Override
  public Store beside(String name) {
    return others.computeIfAbsent(
        name,
        absent -> {
          SharedStore other = new SharedStore();
          other.watch(() -> watchers.forEach(Runnable::run));
          return other;
        });
  }

  @Override
  public synchronized Version read() {
    return current;
  }

  @Override
  public synchronized boolean compareAndSet(Version expected, String text) {
    boolean unchanged = current.equals(expected);
    if (unchanged) {
      current = new Version(text, null);
      watchers.forEach(Runnable::run);
    }
    return unchanged;
  }

  @Override
  public void watch(Runnable changed) {
    watchers.add(changed);
  }

  @Override
  public String describe() {
    return "the test's store";
  }
}
