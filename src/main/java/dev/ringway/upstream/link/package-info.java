/**
 * Speaks to a backend for one request at a time. A <em>link</em> is the connection or HTTP/2 stream
 * that does so.
 */
@Internal
@NullMarked
package dev.ringway.upstream.link;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
