/** The executable's event loops, on io_uring, epoll or NIO. */
@Internal
@NullMarked
package dev.ringway.transport;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
