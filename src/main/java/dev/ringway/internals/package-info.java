/** The private parts of Netty that Ringway reaches into, each found once at start-up. */
@Internal
@NullMarked
package dev.ringway.internals;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
