package dev.ringway.upstream.dial;

import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.channels.DatagramChannel;
import java.nio.channels.UnsupportedAddressTypeException;
import org.springframework.core.NestedExceptionUtils;

/** Tells a connect that found no local port from one that the backend is to blame for. */
final class LocalPorts {
  /** EADDRNOTAVAIL, as Netty's native transports report it on Linux. */
  private static final String NO_ADDRESS = "error(-99)";

  private LocalPorts() {}

  static boolean areSpent(Throwable connectFailure, InetSocketAddress backend) {
    Throwable cause = NestedExceptionUtils.getMostSpecificCause(connectFailure);
    return (cause instanceof BindException
            || String.valueOf(cause.getMessage()).contains(NO_ADDRESS))
        && hasSourceAddressFor(backend);
  }

  /**
   * The error is the same for an IPv6 backend where there is no IPv6, which no waiting mends. UDP
   * has ports of its own, and connecting it sends nothing.
   */
  private static boolean hasSourceAddressFor(InetSocketAddress backend) {
    try (DatagramChannel trial = DatagramChannel.open()) {
      trial.connect(backend);
      return true;
    } catch (IOException | UnsupportedAddressTypeException none) {
      return false;
    }
  }
}
