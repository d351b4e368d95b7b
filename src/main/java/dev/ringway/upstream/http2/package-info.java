/** Shares an HTTP/2 connection to a backend among requests. */
@Internal
@NullMarked
package dev.ringway.upstream.http2;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
