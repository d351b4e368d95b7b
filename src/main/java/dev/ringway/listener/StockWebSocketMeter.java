package dev.ringway.listener;

import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.relay.Shutdown;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import java.util.concurrent.TimeUnit;
import reactor.netty.Connection;
import reactor.netty.http.websocket.WebsocketOutbound;

/**
 * Keeps a connection's account once Spring Cloud Gateway's own WebSocket proxy has taken it over,
 * and sends its client elsewhere at shutdown.
 */
final class StockWebSocketMeter extends ChannelDuplexHandler {
  private final Account account;

  StockWebSocketMeter(Account account) {
    this.account = account;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    account.moved(Backlog.payloadOf(message));
    context.fireChannelRead(message);
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    account.moved(Backlog.payloadOf(message));
    context.write(message, promise);
    account.recount();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof Shutdown shutdown) {
      context
          .executor()
          .schedule(
              () -> sendAway(context.channel()),
              shutdown.drawTurn().toMillis(),
              TimeUnit.MILLISECONDS);
    } else {
      context.fireUserEventTriggered(event);
    }
  }

  private static void sendAway(Channel channel) {
    if (Connection.from(channel) instanceof WebsocketOutbound socket) {
      socket
          .sendClose(WebSocketCloseStatus.SERVICE_RESTART.code(), "")
          .onErrorComplete()
          .subscribe();
    }
  }
}
