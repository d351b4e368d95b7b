package dev.ringway.gateway;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.listener.ClientLink;
import dev.ringway.listener.ExchangeBuffers;
import dev.ringway.overload.Backlog;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.OrderedGatewayFilter;
import org.springframework.core.Ordered;
import reactor.netty.Connection;
import reactor.netty.http.client.HttpClientRequest;
import reactor.netty.http.client.HttpClientResponse;

/**
 * Charges a client for what waits on the backend's connection of a route that is not {@code
 * ring://}. Reactor Netty writes several buffers ahead there, whether or not the backend reads.
 */
final class StockClientMeter extends ChannelDuplexHandler {
  /** Tells the HTTP and WebSocket clients whose request they carry. */
  static final GatewayFilter NAME_THE_CLIENT =
      new OrderedGatewayFilter(
          (exchange, chain) ->
              chain
                  .filter(exchange)
                  .contextWrite(
                      context -> {
                        ClientLink client = FilteredRequest.clientOf(exchange);
                        return context.put(
                            Payer.class, new Payer(client, client.buffers(), client.record()));
                      }),
          Ordered.HIGHEST_PRECEDENCE);

  private record Payer(ClientLink client, ExchangeBuffers memory, RequestRecord record) {}

  private final Payer payer;
  private long charged;

  private StockClientMeter(Payer payer) {
    this.payer = payer;
  }

  static void install(HttpClientRequest request, Connection backend) {
    request
        .currentContextView()
        .<Payer>getOrEmpty(Payer.class)
        .ifPresent(payer -> backend.addHandlerFirst("ringway.meter", new StockClientMeter(payer)));
  }

  static void noteAnswer(HttpClientResponse response, Connection backend) {
    response
        .currentContextView()
        .<Payer>getOrEmpty(Payer.class)
        .ifPresent(payer -> payer.record().noteBackendAnswered());
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    context.write(message, promise);
    update(context);
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    update(context);
    context.fireChannelWritabilityChanged();
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    charge(0);
  }

  private void update(ChannelHandlerContext context) {
    charge(context.channel().isWritable() ? 0 : Backlog.unsent(context.channel()));
  }

  private void charge(long bytes) {
    if (bytes != charged) {
      payer.memory().charge(bytes - charged);
      charged = bytes;
      payer.client().channel().eventLoop().execute(payer.client().account()::recount);
    }
  }
}
