package dev.ringway.config;

import static java.util.Objects.requireNonNullElse;

/** Ringway's version, from its jar's manifest. */
public final class Version {
  public static final String CURRENT =
      requireNonNullElse(Version.class.getPackage().getImplementationVersion(), "unknown");

  private Version() {}
}
