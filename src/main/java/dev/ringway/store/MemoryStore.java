package dev.ringway.store;

import dev.ringway.pool.Store;

/** Keeps the document for the life of the process. */
final class MemoryStore implements Store {
  private Version current = new Version(null, null);

  @Override
  public synchronized Version read() {
    return current;
  }

  @Override
  public synchronized boolean compareAndSet(Version expected, String text) {
    boolean unchanged = current.equals(expected);
    if (unchanged) {
      current = new Version(text, null);
    }
    return unchanged;
  }

  @Override
  public Store beside(String name) {
    return new MemoryStore();
  }

  @Override
  public String describe() {
    return "the memory store";
  }
}
