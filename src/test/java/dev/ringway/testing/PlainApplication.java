package dev.ringway.testing;

import io.netty.channel.EventLoopGroup;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.nio.NioIoHandler;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.annotation.Bean;
import org.springframework.http.client.ReactorResourceFactory;
import reactor.core.publisher.Mono;
import reactor.netty.resources.LoopResources;

/**
 * Someone's own gateway. It runs on Netty's epoll loops, as one without io_uring's library does.
 */
@EnableAutoConfiguration
public class PlainApplication {
  public static SpringApplicationBuilder builder() {
    return new SpringApplicationBuilder(PlainApplication.class)
        .properties(
            "management.server.address=127.0.0.1",
            "management.endpoints.web.exposure.include=health,prometheus",
            "management.health.redis.enabled=false",
            "server.shutdown=immediate",
            "spring.main.banner-mode=off",
            "spring.reactor.netty.shutdown-quiet-period=0",
            "spring.cloud.compatibility-verifier.enabled=false",
            "spring.cloud.gateway.server.webflux.filter.json-to-grpc.enabled=false",
            "spring.cloud.gateway.server.webflux.observability.enabled=false")
        .registerShutdownHook(false);
  }

  @Bean
  ReactorResourceFactory reactorResources() {
    IoHandlerFactory transport =
        Epoll.isAvailable() ? EpollIoHandler.newFactory() : NioIoHandler.newFactory();
    EventLoopGroup group = new MultiThreadIoEventLoopGroup(2, transport);
    ReactorResourceFactory factory = new ReactorResourceFactory();
    factory.setUseGlobalResources(false);
    factory.setLoopResourcesSupplier(
        () ->
            new LoopResources() {
              @Override
              public EventLoopGroup onServer(boolean useNative) {
                return group;
              }

              @Override
              public Mono<Void> disposeLater(Duration quietPeriod, Duration timeout) {
                return Mono.fromRunnable(() -> group.shutdownGracefully(0, 1, TimeUnit.SECONDS));
              }
            });
    return factory;
  }
}
