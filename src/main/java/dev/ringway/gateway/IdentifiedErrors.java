package dev.ringway.gateway;

import dev.ringway.accesslog.RequestRecord;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.web.error.ErrorAttributeOptions;
import org.springframework.boot.webflux.error.DefaultErrorAttributes;
import org.springframework.web.reactive.function.server.ServerRequest;

/** Spring's error bodies name a request by the id that its access line has. */
final class IdentifiedErrors extends DefaultErrorAttributes {
  @Override
  public Map<String, @Nullable Object> getErrorAttributes(
      ServerRequest request, ErrorAttributeOptions options) {
    Map<String, @Nullable Object> attributes = super.getErrorAttributes(request, options);
    RequestRecord record = FilteredRequest.recordOf(request.exchange());
    if (record != null && record.id() != null) {
      attributes.put("requestId", record.id());
    }
    return attributes;
  }
}
