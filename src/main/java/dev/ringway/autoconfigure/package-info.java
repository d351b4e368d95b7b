/** Puts Ringway together, in the executable and in any other Spring Cloud Gateway. */
@Internal
@NullMarked
package dev.ringway.autoconfigure;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
