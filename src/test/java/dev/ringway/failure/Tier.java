package dev.ringway.failure;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Message;
import dev.ringway.testing.Ports;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import tools.jackson.databind.JsonNode;

/** Scripted backends in a pool that is routed at /POOL/**, in the order that one key tries them. */
final class Tier implements AutoCloseable {
  static final String KEY = "alice";

  private final Gateway gateway;
  private final String pool;
  private final List<ScriptedBackend> backends = new ArrayList<>();

  Tier(Gateway gateway, String pool, int size) {
    this.gateway = gateway;
    this.pool = pool;
    List<ScriptedBackend> started =
        IntStream.range(0, size)
            .mapToObj(i -> new ScriptedBackend(pool + i, Ports.free()))
            .toList();
    gateway.use(pool, started.stream().map(ScriptedBackend::server).toArray(TestBackend[]::new));
    List<String> order = gateway.candidates(pool, KEY);
    order.forEach(id -> started.stream().filter(b -> b.name().equals(id)).forEach(backends::add));
    started.stream().filter(backend -> !order.contains(backend.name())).forEach(backends::add);
  }

  List<ScriptedBackend> all() {
    return backends;
  }

  ScriptedBackend owner() {
    return backends.get(0);
  }

  ScriptedBackend next() {
    return backends.get(1);
  }

  /** Starts a closed backend again, at its old address. */
  void revive(ScriptedBackend closed) {
    backends.set(
        backends.indexOf(closed), new ScriptedBackend(closed.name(), closed.server().port()));
  }

  Wire connect() throws IOException {
    return Wire.connect(gateway.port());
  }

  /** Sends a request for the key. */
  Wire send(Wire client, String method, String path, String body) throws IOException {
    return head(client, method, path, body.length()).send(body);
  }

  Wire head(Wire client, String method, String path, int length) throws IOException {
    return client.request(
        method, "/" + pool + path, "X-User-Id: " + KEY, "Content-Length: " + length);
  }

  Message call(String method, String path, String body) {
    try (Wire client = connect()) {
      return send(client, method, path, body).response();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  Message get(String path) {
    return call("GET", path, "");
  }

  /** Who serves an ordinary request for this key. */
  String serverOf(String key) {
    return gateway.get("/" + pool + "/plain", key).body();
  }

  /** Sends a request each for three more keys of the same owner. */
  void askForOtherKeys() {
    IntStream.range(0, 1000)
        .mapToObj(i -> "user-" + i)
        .filter(key -> gateway.candidates(pool, key).get(0).equals(owner().name()))
        .limit(3)
        .forEach(this::serverOf);
  }

  /** What the admin API says of a backend. */
  JsonNode report(ScriptedBackend backend) {
    return gateway.admin("GET", "/admin/pools/" + pool + "/backends/" + backend.name()).json();
  }

  /** Empty while it is up. */
  String downCause(ScriptedBackend backend) {
    return report(backend).path("down").path("cause").asString("");
  }

  void awaitDown(ScriptedBackend backend, String cause) {
    Eventually.passes(() -> assertThat(downCause(backend)).isEqualTo(cause));
  }

  void awaitUp(ScriptedBackend backend) {
    awaitDown(backend, "");
  }

  double ejections() {
    return gateway.metric("ringway_ejections_total", "pool=" + pool);
  }

  double inFlight() {
    return gateway.metric("ringway_backend_in_flight", "pool=" + pool);
  }

  @Override
  public void close() {
    backends.forEach(ScriptedBackend::close);
  }
}
