package dev.ringway.assignments;

import static java.util.Objects.requireNonNullElse;

import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Where one key goes.
 *
 * @param id random, so that it tells nothing of a credential
 * @param places empty if it goes to its first {@code spread} candidates
 * @param at when it was made, in milliseconds since 1970
 * @param rate the key's requests a second when a rebalance moved it
 */
public record Assignment(
    String id, KeyName key, List<String> places, int spread, Origin source, long at, double rate) {
  /** Who made it. */
  public enum Origin {
    ADMIN,
    REBALANCE
  }

  public static String newId() {
    return HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong()).substring(4);
  }

  public String shownKey() {
    return requireNonNullElse(key.text(), "secret:" + id);
  }

  public boolean isAutomatic() {
    return source == Origin.REBALANCE;
  }
}
