/**
 * Chooses the backend for each attempt of a request.
 *
 * <ul>
 *   <li>A key's <em>owner</em> is the backend that the placement gives it. Its <em>candidates</em>
 *       are the owner and then all others, in a fixed order.
 *   <li>A {@link dev.ringway.routing.Call} is one request's routing in one pool. An
 *       <em>attempt</em> is its going to one backend.
 *   <li>A <em>fault</em> is what went wrong in an attempt.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.routing;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
