/** The one way to Redis, for the store and for affinity. */
@Internal
@NullMarked
package dev.ringway.redis;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
