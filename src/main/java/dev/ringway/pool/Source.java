package dev.ringway.pool;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.placement.Algorithm;

/** Where a pool discovers backends. The algorithm decides how DNS weights are read. */
public record Source(DiscoverySettings settings, Algorithm algorithm) {}
