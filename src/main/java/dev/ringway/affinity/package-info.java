/**
 * Pins that keep a key in use on its backend: in memory for one replica, in Redis for a fleet.
 *
 * <ul>
 *   <li>A <em>pin</em> ties a key to a backend, which is its <em>target</em>, until the key has
 *       been idle for a while.
 *   <li>A <em>handle</em> is one request's use of a pin, which cannot lapse meanwhile.
 *   <li>A <em>lookup</em> is a request that waits to hear its pin from Redis.
 *   <li>A <em>bid</em> tells Redis of a key's use, and offers a target in case it has no pin.
 *   <li>A <em>lease</em> is Redis's answer: the pin, and how long it will last. A <em>renewal</em>
 *       extends it.
 *   <li>A <em>census</em> counts the pins on each backend.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.affinity;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
