/**
 * Carries one exchange between a client and its backend, for both lanes.
 *
 * <ul>
 *   <li>A <em>destination</em> is a pool's upstream with a route's timeouts.
 *   <li>A relay's <em>downstream</em> is the client's side.
 *   <li>A <em>tunnel</em> is what a relay becomes after a 101.
 *   <li>A <em>stream</em> is a response that may stay open and idle: events, gRPC or a tunnel.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.relay;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
