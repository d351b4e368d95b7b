/** Finds the route of a request that is only described. */
@Internal
@NullMarked
package dev.ringway.gateway.explain;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
