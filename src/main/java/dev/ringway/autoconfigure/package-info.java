/** Puts Ringway together, in the executable and in any other Spring Cloud Gateway. */
@NullMarked
package dev.ringway.autoconfigure;

import org.jspecify.annotations.NullMarked;
