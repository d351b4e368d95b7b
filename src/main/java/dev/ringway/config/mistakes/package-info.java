/** Tells an operator what is wrong with the settings, without showing a secret. */
@Internal
@NullMarked
package dev.ringway.config.mistakes;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
