/** Makes users' text safe to show or to store. */
@Internal
@NullMarked
package dev.ringway.text;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
