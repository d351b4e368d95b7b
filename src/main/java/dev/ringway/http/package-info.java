/**
 * HTTP's rules for what crosses a proxy.
 *
 * <ul>
 *   <li>A <em>peer</em> is the other end of a client's connection.
 *   <li>A <em>reading</em> is one way in which a server may normalise a path.
 *   <li>A {@link dev.ringway.http.Failure} is the answer that Ringway gives in a backend's place.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.http;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
