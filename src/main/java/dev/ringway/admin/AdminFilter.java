package dev.ringway.admin;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.Check;
import dev.ringway.launch.Executable;
import dev.ringway.reload.RefusedReloadException;
import dev.ringway.text.Text;
import java.util.Locale;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.Ordered;
import org.springframework.core.env.Environment;
import org.springframework.core.io.buffer.DataBufferLimitException;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Takes every request to the admin port: guards it, then answers it or leaves it to Actuator. */
final class AdminFilter implements WebFilter, Ordered {
  private static final Logger log = LoggerFactory.getLogger(AdminFilter.class);
  private static final int MAX_BODY_BYTES = 16 << 20;
  private static final Pattern OPEN_TO_ALL =
      Pattern.compile("/actuator/(prometheus|health(/liveness|/readiness)?)");

  /** The rest of an application's management port is the application's. */
  private static final Pattern OWN_PATHS =
      Pattern.compile("/console/.*|/admin/(pools|reload|explain|routes|openapi\\.json)(/.*)?");

  private final Predicate<String> takes;
  private final AdminApi api;
  private final AccessControl guard;
  private final ConsoleFiles console = new ConsoleFiles();

  AdminFilter(AdminApi api, AccessControl guard, Environment environment) {
    // Actuator's own index is at / if its endpoints are.
    boolean rootIsFree =
        !environment.getProperty("management.endpoints.web.base-path", "/actuator").matches("/?");
    this.takes =
        Executable.runsIn(environment)
            ? OPEN_TO_ALL.asMatchPredicate().negate()
            : OWN_PATHS.asMatchPredicate().or(path -> rootIsFree && path.equals("/"));
    this.api = api;
    this.guard = guard;
  }

  @Override
  public int getOrder() {
    return Ordered.LOWEST_PRECEDENCE;
  }

  @Override
  public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
    ServerHttpRequest request = exchange.getRequest();
    String path = request.getURI().getRawPath();
    if (!takes.test(path)) {
      return leaveToActuator(exchange, chain);
    }
    // Even the guard may read a file, so nothing from here on runs on an event loop.
    return Mono.defer(() -> answer(request, path))
        .subscribeOn(Schedulers.boundedElastic())
        .onErrorResume(error -> Mono.just(problem(request, error)))
        .map(reply -> reply.writeTo(exchange.getResponse()))
        .defaultIfEmpty(Mono.defer(() -> leaveToActuator(exchange, chain)))
        .flatMap(Function.identity());
  }

  /** A refresh may be refused. */
  private static Mono<Void> leaveToActuator(ServerWebExchange exchange, WebFilterChain chain) {
    return chain
        .filter(exchange)
        .onErrorResume(
            RefusedReloadException.class,
            refused -> problem(exchange.getRequest(), refused).writeTo(exchange.getResponse()));
  }

  private Mono<Reply> answer(ServerHttpRequest request, String path) {
    Reply file = console.find(request.getMethod(), path);
    if (file != null) {
      return Mono.just(file);
    }
    if (!(guard.hasToken() && api.isABackendAskingIfItIsDrained(request, path))) {
      guard.check(request.getHeaders());
    }
    if (path.equals("/actuator") || path.startsWith("/actuator/")) {
      return Mono.empty();
    }
    Endpoint.Match match = Endpoint.find(api.endpoints(), request.getMethod().name(), path);
    Mono<byte[]> body =
        match.endpoint().takesBody(request.getHeaders()) ? read(request) : Mono.just(new byte[0]);
    return body.publishOn(Schedulers.boundedElastic())
        .flatMap(
            bytes ->
                match.endpoint().handler().apply(new AdminCall(request, match.variables(), bytes)));
  }

  private static Mono<byte[]> read(ServerHttpRequest request) {
    HttpHeaders headers = request.getHeaders();
    String type = requireNonNullElse(headers.getFirst(HttpHeaders.CONTENT_TYPE), "");
    if (!type.toLowerCase(Locale.ROOT).matches("\\s*application/(merge-patch\\+)?json\\s*(;.*)?")) {
      throw new Problem(
          HttpStatus.UNSUPPORTED_MEDIA_TYPE,
          Check.complaint("Content-Type", type, "application/json"));
    }
    if (headers.getContentLength() > MAX_BODY_BYTES) {
      throw tooLarge();
    }
    return DataBufferUtils.join(request.getBody(), MAX_BODY_BYTES)
        .map(
            joined -> {
              byte[] bytes = new byte[joined.readableByteCount()];
              DataBufferUtils.release(joined.read(bytes));
              return bytes;
            })
        .defaultIfEmpty(new byte[0])
        .onErrorMap(DataBufferLimitException.class, error -> tooLarge());
  }

  private static Problem tooLarge() {
    return new Problem(
        HttpStatus.CONTENT_TOO_LARGE, "The body is too large; expected at most 16 MB");
  }

  private static Reply problem(ServerHttpRequest request, Throwable error) {
    Problem problem = Problem.of(error);
    if (problem == null) {
      log.error(
          "{} {} failed", request.getMethod(), Text.excerpt(request.getURI().getRawPath()), error);
      problem =
          new Problem(
              HttpStatus.INTERNAL_SERVER_ERROR, "The call failed; the gateway's log has the cause");
    }
    return problem.reply();
  }
}
