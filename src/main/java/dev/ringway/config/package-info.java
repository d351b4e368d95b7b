/** The {@code ringway.*} settings, as validated records. */
@Internal
@NullMarked
package dev.ringway.config;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
