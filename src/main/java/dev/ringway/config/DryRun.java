package dev.ringway.config;

/** While this bean exists, settings are only checked: no store, cluster or resolver is used. */
public final class DryRun {}
