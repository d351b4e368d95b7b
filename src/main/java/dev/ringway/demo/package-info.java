/** A gateway with backends of its own, to try things on. */
@Internal
@NullMarked
package dev.ringway.demo;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
