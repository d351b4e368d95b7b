/** What the gateway's RequestRateLimiter filter counts by, and where it keeps its counts. */
@NullMarked
package dev.ringway.ratelimit;

import org.jspecify.annotations.NullMarked;
