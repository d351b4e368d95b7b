/**
 * What Netty's channels need on either side of the proxy.
 *
 * <ul>
 *   <li>An <em>alarm</em> is a timeout that is cheap to move.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.channel;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
