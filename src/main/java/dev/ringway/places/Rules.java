package dev.ringway.places;

/** A pool's settings, as far as they bear on places. Times are in milliseconds, and 0 is off. */
public record Rules(long waitFor, long hold, boolean failsOver) {}
