/** Keeps the connections to backends. An <em>upstream</em> is those of one pool. */
@Internal
@NullMarked
package dev.ringway.upstream;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
