/** Finds faults in routes before they are put in use. */
@Internal
@NullMarked
package dev.ringway.gateway.check;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
