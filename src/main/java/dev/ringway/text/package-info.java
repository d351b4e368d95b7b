/** Turns users' text into a safe or comparable form. */
@Internal
@NullMarked
package dev.ringway.text;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
