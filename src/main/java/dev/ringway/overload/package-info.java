/**
 * Counts what clients hold against what the process has, and acts before it runs out.
 *
 * <ul>
 *   <li>A <em>stream</em> is a request in progress, on either protocol. A tunnel is one too.
 *   <li>A <em>holder</em> is a client connection, an HTTP/2 stream or a tunnel. Each has an {@link
 *       dev.ringway.overload.Account}.
 *   <li>A holder is <em>quiet</em> while it moves next to no bytes.
 *   <li>To <em>shed</em> a holder is to end it, in a way that its client can see.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.overload;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
