package dev.ringway.pool;

/**
 * A member of a snapshot. Its health and traffic outlive the snapshot.
 *
 * @param joinedAt when its slow start began, in milliseconds since 1970, or {@link #ESTABLISHED}
 */
public record Backend(BackendSpec spec, Health health, Traffic traffic, long joinedAt) {
  public static final long ESTABLISHED = 0;

  public String id() {
    return spec.id();
  }

  /** Whether it only stands in for a backend that has left. It must get no request. */
  public boolean isHeld() {
    return health.has(DownCause.HELD);
  }

  public BackendUrl url() {
    return spec.url();
  }

  /**
   * Under {@code failover: none} a failure ends no pin, unless the operator has also drained it.
   */
  public boolean keepsPins() {
    return health.keepsPins(!spec.isActive());
  }
}
