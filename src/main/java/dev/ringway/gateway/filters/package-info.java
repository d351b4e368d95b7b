/** The executable's replacements for stock filters. */
@Internal
@NullMarked
package dev.ringway.gateway.filters;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
