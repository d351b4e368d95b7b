package dev.ringway.routing;

/** Why a request went to another backend than its key's owner. */
public enum Reroute {
  UNHEALTHY,
  RETRY,
  LOAD,
  AFFINITY,
  FALLBACK,
  ASSIGNMENT
}
