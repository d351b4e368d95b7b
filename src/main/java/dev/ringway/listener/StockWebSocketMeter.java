package dev.ringway.listener;

import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;

/**
 * Keeps a connection's account once Spring Cloud Gateway's own WebSocket proxy has taken it over.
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
}
