package dev.ringway.admin;

import dev.ringway.direct.DirectLane;
import dev.ringway.pool.StoreException;
import dev.ringway.reload.Reloader;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.springframework.core.io.ClassPathResource;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.server.reactive.ServerHttpRequest;
import reactor.core.publisher.Mono;

/** The table of calls. */
final class AdminApi {
  private static final String POOL = "/admin/pools/{pool}";
  private static final String BACKEND = POOL + "/backends/{id}";

  private static final String DRAINED = BACKEND + "/drained";

  private final List<Endpoint> endpoints;
  private final DrainWaits drains;

  /** A call that may block, which it does on a worker thread. */
  private interface Handler {
    Reply answer(AdminCall call) throws StoreException, IOException;
  }

  AdminApi(
      PoolReads reads,
      PoolWrites writes,
      DrainWaits drains,
      PlacementCalls placement,
      AssignmentCalls assignments,
      ExplainCalls explain,
      DirectLane lanes,
      Reloader reloader) {
    this.drains = drains;
    endpoints =
        List.of(
            call("GET", "/admin/pools", call -> reads.pools()),
            call("GET", POOL, reads::pool),
            call("GET", POOL + "/backends", reads::backends),
            call("GET", BACKEND, reads::backend),
            new Endpoint("GET", DRAINED, drains::await),
            call("GET", POOL + "/hot-keys", reads::hotKeys),
            call("POST", POOL + "/backends", writes::add),
            call("PUT", POOL + "/backends", writes::replaceAll),
            call("PUT", BACKEND, writes::put),
            call("PATCH", BACKEND, writes::patch),
            call("DELETE", BACKEND, writes::remove),
            call("DELETE", POOL + "/edits", writes::reset),
            call("GET", POOL + "/assignments", assignments::list),
            call("POST", POOL + "/assignments", assignments::assign),
            call("DELETE", POOL + "/assignments/{id}", assignments::remove),
            call("POST", POOL + "/rebalance", assignments::rebalance),
            call("GET", POOL + "/owner", placement::owner),
            call("GET", POOL + "/arcs", placement::arcs),
            new Endpoint("POST", POOL + "/owners", placement::owners),
            new Endpoint("POST", POOL + "/plan", placement::plan),
            call("POST", POOL + "/explain", explain::key),
            call("POST", "/admin/explain", explain::request),
            call("POST", Endpoint.RELOAD, call -> Reply.ok(reloader.reload(call.caller()))),
            call("GET", "/admin/routes", call -> Reply.ok(Map.of("routes", lanes.routes()))),
            call("GET", "/admin/openapi.json", call -> openApi()));
  }

  /** Whether this is the one call that needs no token. */
  boolean isABackendAskingIfItIsDrained(ServerHttpRequest request, String path) {
    Map<String, String> variables = Endpoint.variablesIn(DRAINED, path);
    return variables != null
        && request.getMethod().equals(HttpMethod.GET)
        && drains.isAskedByItsBackend(new AdminCall(request, variables, new byte[0]));
  }

  List<Endpoint> endpoints() {
    return endpoints;
  }

  private static Endpoint call(String method, String path, Handler handler) {
    return new Endpoint(method, path, call -> Mono.fromCallable(() -> handler.answer(call)));
  }

  private static Reply openApi() throws IOException {
    return new Reply(
            HttpStatus.OK,
            new ClassPathResource("dev/ringway/openapi.json").getContentAsByteArray())
        .with("Content-Type", MediaType.APPLICATION_JSON_VALUE);
  }
}
