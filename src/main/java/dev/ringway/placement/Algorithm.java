package dev.ringway.placement;

import java.util.Locale;

/** The ways to map keys to backends. docs/algorithms.md compares them. */
public enum Algorithm {
  RING,
  KETAMA,
  NGINX,
  SLOTS,
  RENDEZVOUS,
  MAGLEV,
  MODULO,
  HAPROXY,
  INGRESS_NGINX;

  /**
   * Whether adding or removing a backend leaves the others in the same relative candidate order,
   * for every key and at any weights.
   */
  public boolean keepsFallbackOrder() {
    return this == RING || this == RENDEZVOUS || multipliesPointsByWeight();
  }

  /** Whether keys move when every weight is multiplied by the same number. */
  public boolean multipliesPointsByWeight() {
    return this == NGINX || this == INGRESS_NGINX || this == HAPROXY;
  }

  /** The name used in settings. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
