/**
 * Assigns keys, by hand or by their load. A tally is the traffic that replicas have counted, as it
 * would fall without the rebalancer's own assignments. A round turns a tally into a plan, which is
 * a few moves.
 */
@Internal
@NullMarked
package dev.ringway.balancing;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
