/** Opens a socket to a backend. */
@Internal
@NullMarked
package dev.ringway.upstream.dial;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
