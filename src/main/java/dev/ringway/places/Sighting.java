package dev.ringway.places;

/**
 * What one replica sees of a backend.
 *
 * @param failed whether its checks or its traffic have shown it to be down
 */
public record Sighting(Standing standing, boolean failed, Likeness likeness) {
  /** A backend that is no member at all has no sighting. */
  public enum Standing {
    READY,
    NOT_READY,
    DRAINED,
    TERMINATING
  }

  /** What is needed to hold a backend's place when it has gone. */
  public record Likeness(String url, int weight, String slots) {}

  boolean isActive() {
    return standing == Standing.READY || standing == Standing.NOT_READY;
  }

  boolean isUp() {
    return standing == Standing.READY && !failed;
  }
}
