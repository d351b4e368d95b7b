package dev.ringway.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.TestBackend;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Shows whether replicas share edits and pins, with users that only a pin keeps in place. */
final class PinnedUsers implements AutoCloseable {
  static final String AFFINITY = "ringway.pools.default.affinity.idle=1h";

  /** Long, so that a busy machine is not taken for a Redis that hangs. */
  static final String PATIENCE = "ringway.pools.default.affinity.redis-timeout=1m";

  private static final String POOL = "/admin/pools/default";
  private static final int USERS_A_ROUND = 20;

  private final List<TestBackend> backends = new ArrayList<>();
  private final Map<String, String> pins = new LinkedHashMap<>();

  /** Pins new users through one replica, adds a far heavier backend, and asks the other. */
  void assertSharedFrom(Gateway writer, Gateway reader) {
    if (backends.isEmpty()) {
      addBackend(writer, reader);
    }
    for (int i = 0; i < USERS_A_ROUND; i++) {
      String user = "user-" + pins.size();
      pins.put(user, writer.get("/", user).body());
    }
    String newest = addBackend(writer, reader);
    assertThat(pins.keySet())
        .anyMatch(user -> reader.candidates("default", user).get(0).equals(newest));
    assertKeptBy(reader);
  }

  void assertKeptBy(Gateway replica) {
    assertThat(replica.admin("GET", POOL).json().get("backends").size()).isEqualTo(backends.size());
    pins.forEach(
        (user, backend) -> assertThat(replica.get("/", user).body()).as(user).isEqualTo(backend));
  }

  private String addBackend(Gateway writer, Gateway reader) {
    TestBackend backend = new TestBackend("node-" + backends.size());
    backends.add(backend);
    String entry = "{'url':'%s','weight':%d}".formatted(backend.url(), 1 << backends.size());
    Gateway.Answer answer = writer.admin("PUT", POOL + "/backends/" + backend.name(), entry);
    assertThat(answer.status()).as(answer.text()).isEqualTo(201);
    Eventually.passes(() -> assertThat(fingerprint(reader)).isEqualTo(fingerprint(writer)));
    return backend.name();
  }

  private static String fingerprint(Gateway replica) {
    return replica.admin("GET", POOL).json().get("fingerprint").asString();
  }

  @Override
  public void close() {
    backends.forEach(TestBackend::close);
  }
}
