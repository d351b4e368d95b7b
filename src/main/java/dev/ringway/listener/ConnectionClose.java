package dev.ringway.listener;

import dev.ringway.overload.FatalErrors;
import io.netty.channel.Channel;
import io.netty.channel.socket.DuplexChannel;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameStreamException;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The ways in which a client's connection is ended. */
final class ConnectionClose {
  /** How long a client's bytes are read and dropped, since a reset could destroy its answer. */
  static final Duration LINGER = Duration.ofSeconds(10);

  private static final Logger log = LoggerFactory.getLogger(ConnectionClose.class);

  private ConnectionClose() {}

  /** Says that nothing more will be sent, and leaves the rest to the client. */
  static void output(Channel channel) {
    SslHandler ssl = channel.pipeline().get(SslHandler.class);
    if (ssl != null) {
      ssl.closeOutbound();
    } else if (channel.isActive()) {
      ((DuplexChannel) channel).shutdownOutput();
    }
  }

  /**
   * Clients break connections and protocols all day, and a decoder's message quotes their bytes.
   */
  static void logUnlessTheClientsFault(Throwable cause) {
    FatalErrors.check(cause);
    if (!(cause instanceof IOException
        || cause instanceof DecoderException
        || cause instanceof Http2Exception
        || cause instanceof Http2FrameStreamException)) {
      log.warn("Closing a client's connection", cause);
    }
  }
}
