/**
 * The gateway lane: {@code ring://} routes inside Spring Cloud Gateway's filter chain.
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
