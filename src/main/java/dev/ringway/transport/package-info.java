/** The executable's event loops, on io_uring, epoll or NIO. */
@NullMarked
package dev.ringway.transport;

import org.jspecify.annotations.NullMarked;
