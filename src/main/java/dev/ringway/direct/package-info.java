/**
 * The direct lane: which requests can skip Spring Cloud Gateway with the same result.
 *
 * <ul>
 *   <li>An <em>obstacle</em> is anything that might act on a request in the gateway lane, and so
 *       closes this one.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.direct;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
