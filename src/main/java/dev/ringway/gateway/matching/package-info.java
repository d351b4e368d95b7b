/** Finds a request's route in the executable, in place of the stock lookup. */
@Internal
@NullMarked
package dev.ringway.gateway.matching;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
