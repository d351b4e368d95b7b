/**
 * The gateway lane, which takes a request through its route's filters to a pool.
 *
 * <ul>
 *   <li><em>Stock</em> means as Spring Cloud Gateway ships it.
 *   <li>A <em>guard</em> is a route or filter that keeps requests from a backend.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.gateway;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
