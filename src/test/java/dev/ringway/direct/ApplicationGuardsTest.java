package dev.ringway.direct;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.TestBackend;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.reactor.netty.NettyReactiveWebServerFactory;
import org.springframework.boot.web.server.WebServer;
import org.springframework.boot.webflux.autoconfigure.WebHttpHandlerBuilderCustomizer;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.core.annotation.Order;
import org.springframework.http.HttpStatus;
import org.springframework.http.client.ReactorResourceFactory;
import org.springframework.http.server.reactive.HttpHandler;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.reactive.HandlerMapping;
import org.springframework.web.reactive.handler.SimpleUrlHandlerMapping;
import org.springframework.web.server.WebExceptionHandler;
import org.springframework.web.server.WebHandler;
import org.springframework.web.server.adapter.WebHttpHandlerBuilder;
import reactor.core.publisher.Mono;

/** However an application puts a guard on the request path, both lanes honour it. */
class ApplicationGuardsTest {
  private static boolean isSecret(ServerHttpRequest request) {
    return request.getPath().value().equals("/secret");
  }

  private static Mono<Void> deny(ServerHttpResponse response) {
    response.setStatusCode(HttpStatus.UNAUTHORIZED);
    return response.setComplete();
  }

  private static HttpHandler guarded(HttpHandler next) {
    return (request, response) ->
        isSecret(request) ? deny(response) : next.handle(request, response);
  }

  private static HandlerMapping mapping(int order) {
    WebHandler guard = exchange -> deny(exchange.getResponse());
    return new SimpleUrlHandlerMapping(Map.of("/secret", guard), order);
  }

  static class ByBuilderCustomizer {
    @Bean
    WebHttpHandlerBuilderCustomizer login() {
      return builder ->
          builder.filter(
              (exchange, chain) ->
                  isSecret(exchange.getRequest())
                      ? deny(exchange.getResponse())
                      : chain.filter(exchange));
    }
  }

  static class ByHandlerDecorator {
    @Bean
    WebHttpHandlerBuilderCustomizer login() {
      return builder -> builder.httpHandlerDecorator(ApplicationGuardsTest::guarded);
    }
  }

  static class ByOwnHandler {
    @Bean
    HttpHandler httpHandler(ApplicationContext context) {
      return guarded(WebHttpHandlerBuilder.applicationContext(context).build());
    }
  }

  static class ByPostProcessor {
    @Bean
    static BeanPostProcessor login() {
      return new BeanPostProcessor() {
        @Override
        public Object postProcessAfterInitialization(Object bean, String name) {
          return bean instanceof HttpHandler handler ? guarded(handler) : bean;
        }
      };
    }
  }

  public static class GuardingFactory extends NettyReactiveWebServerFactory {
    @Override
    public WebServer getWebServer(HttpHandler handler) {
      return super.getWebServer(guarded(handler));
    }
  }

  static class ByOwnFactory {
    @Bean
    NettyReactiveWebServerFactory factory(ReactorResourceFactory resources) {
      NettyReactiveWebServerFactory factory = new GuardingFactory();
      factory.setResourceFactory(resources);
      return factory;
    }
  }

  static class ByRoutesOfAPlainFactory {
    @Bean
    NettyReactiveWebServerFactory factory(ReactorResourceFactory resources) {
      NettyReactiveWebServerFactory factory = new NettyReactiveWebServerFactory();
      factory.setResourceFactory(resources);
      factory.addRouteProviders(
          routes -> routes.get("/secret", (request, response) -> response.status(401).send()));
      return factory;
    }
  }

  static class ByEarlierMapping {
    @Bean
    HandlerMapping login() {
      return mapping(0);
    }
  }

  static class WithLaterMapping {
    @Bean
    HandlerMapping fallback() {
      return mapping(2);
    }
  }

  static class WithExceptionHandler {
    @Bean
    @Order(-100)
    WebExceptionHandler errorPages() {
      return (exchange, error) -> deny(exchange.getResponse());
    }
  }

  private static String lane(Gateway gateway) {
    return gateway.admin("GET", "/admin/routes").json().at("/routes/0/lane").asString();
  }

  @ParameterizedTest
  @ValueSource(
      classes = {
        ByBuilderCustomizer.class,
        ByHandlerDecorator.class,
        ByOwnHandler.class,
        ByPostProcessor.class,
        ByOwnFactory.class,
        ByRoutesOfAPlainFactory.class,
        ByEarlierMapping.class
      })
  void aGuardIsNeverSkipped(Class<?> guard) {
    try (TestBackend backend = new TestBackend("a");
        Gateway gateway = Gateway.start(List.of(guard))) {
      gateway.use("default", backend);
      assertThat(gateway.get("/secret", "u").status()).isEqualTo(401);
      assertThat(gateway.get("/open", "u").body()).isEqualTo("a");
      assertThat(backend.seen()).hasSize(1);
      assertThat(lane(gateway)).isEqualTo("gateway");
    }
  }

  @Test
  void anExceptionHandlerSeesTheGatewaysFailures() {
    try (Gateway gateway = Gateway.start(List.of(WithExceptionHandler.class))) {
      assertThat(gateway.get("/to-an-empty-pool", "u").status()).isEqualTo(401);
    }
  }

  @Test
  void aMappingAfterTheRoutesIsNoObstacle() {
    try (Gateway gateway = Gateway.start(List.of(WithLaterMapping.class))) {
      assertThat(lane(gateway)).isEqualTo("direct");
    }
  }
}
