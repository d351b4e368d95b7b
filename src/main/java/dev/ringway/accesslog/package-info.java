/** Writes a line for each request. */
@Internal
@NullMarked
package dev.ringway.accesslog;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
