/** Reads settings files as they were typed. */
@Internal
@NullMarked
package dev.ringway.config.files;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
