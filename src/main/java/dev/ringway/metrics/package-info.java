/** Ringway's Prometheus metrics. */
@Internal
@NullMarked
package dev.ringway.metrics;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
