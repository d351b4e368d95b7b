/**
 * Clients' connections: limits, order, framing and shutdown, for both lanes.
 *
 * <ul>
 *   <li>A <em>lane</em> is a way to serve a request: the <em>gateway lane</em> through Spring's
 *       filters, and the <em>direct lane</em> past them. The {@link dev.ringway.listener.Shortcut}
 *       chooses.
 *   <li>A <em>link</em> is the connection or HTTP/2 stream on the client's side of a request.
 *   <li><em>Admission</em> checks a request's head, and drops the headers that a client has no
 *       right to send.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.listener;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
