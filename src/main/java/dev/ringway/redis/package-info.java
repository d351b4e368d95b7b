/** The one way to Redis, for the store and for affinity. */
@NullMarked
package dev.ringway.redis;

import org.jspecify.annotations.NullMarked;
