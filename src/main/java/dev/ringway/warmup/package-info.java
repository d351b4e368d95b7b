/**
 * Gets the request path compiled before the gateway reports ready. It sends made-up requests
 * through a private copy of the proxy, which shares code and event loops with the real one, but no
 * route, backend, budget or counter.
 */
@Internal
@NullMarked
package dev.ringway.warmup;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
