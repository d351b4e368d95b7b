/** What the gateway's RequestRateLimiter filter counts by, and where it keeps its counts. */
@Internal
@NullMarked
package dev.ringway.ratelimit;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
