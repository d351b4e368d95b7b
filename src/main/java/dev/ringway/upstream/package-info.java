/**
 * Connections to backends, and the relaying of one request over them, for both lanes.
 *
 * <ul>
 *   <li>An <em>upstream</em> is the connections to one pool's backends, and a <em>destination</em>
 *       is an upstream with a route's timeouts.
 *   <li>A <em>relay</em> carries one request and its response. Its <em>downstream</em> is the
 *       client's side, and its <em>link</em> is the connection or HTTP/2 stream on the backend's
 *       side.
 *   <li>A <em>tunnel</em> is what a relay becomes after a 101.
 *   <li>A <em>stream</em> is a response that may stay open and idle: events, gRPC or a tunnel.
 *   <li>An <em>alarm</em> is a timeout that is cheap to move.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.upstream;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
