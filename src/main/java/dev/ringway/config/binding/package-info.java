/** Binds Spring's environment to the settings records, more strictly than Boot would. */
@Internal
@NullMarked
package dev.ringway.config.binding;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
