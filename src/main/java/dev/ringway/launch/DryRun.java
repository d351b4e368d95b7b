package dev.ringway.launch;

/** While this bean exists, settings are only checked: no store, cluster or resolver is used. */
public final class DryRun {}
