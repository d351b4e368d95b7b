/**
 * Keys, the choice of backend, retries and header rules, for both lanes.
 *
 * <ul>
 *   <li>The <em>key</em> is the bytes that are hashed. Its <em>owner</em> is the backend that the
 *       placement gives it, and its <em>candidates</em> are the owner and then all others, in a
 *       fixed order.
 *   <li>A {@link dev.ringway.routing.Call} is one request's routing in one pool, and an
 *       <em>attempt</em> is its going to one backend.
 *   <li>A <em>fault</em> is what went wrong in an attempt. A {@link dev.ringway.routing.Failure} is
 *       the answer that Ringway gives in a backend's place.
 *   <li>A <em>reading</em> is one way in which a server may normalise a path.
 *   <li>A <em>peer</em> is the other end of a client's connection.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.routing;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
