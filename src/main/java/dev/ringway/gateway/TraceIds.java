package dev.ringway.gateway;

import dev.ringway.accesslog.RequestRecord;
import io.micrometer.tracing.Span;
import io.micrometer.tracing.handler.TracingObservationHandler;
import org.jspecify.annotations.Nullable;
import org.springframework.http.server.reactive.observation.ServerRequestObservationContext;
import org.springframework.util.ClassUtils;
import org.springframework.web.server.ServerWebExchange;

/** Gives the access line the id of its request's trace. */
public final class TraceIds {
  /** An application may lack the library. */
  private static final boolean TRACEABLE =
      ClassUtils.isPresent(
          "io.micrometer.tracing.handler.TracingObservationHandler",
          TraceIds.class.getClassLoader());

  private TraceIds() {}

  public static void note(ServerWebExchange exchange, RequestRecord record) {
    if (TRACEABLE && record.isLogged()) {
      ServerRequestObservationContext.findCurrent(exchange.getAttributes())
          .map(Spans::traceIdIn)
          .ifPresent(record::setTraceId);
    }
  }

  private static final class Spans {
    static @Nullable String traceIdIn(ServerRequestObservationContext observed) {
      TracingObservationHandler.TracingContext tracing =
          observed.get(TracingObservationHandler.TracingContext.class);
      Span span = tracing == null ? null : tracing.getSpan();
      return span == null || span.context().traceId().isEmpty() ? null : span.context().traceId();
    }
  }
}
