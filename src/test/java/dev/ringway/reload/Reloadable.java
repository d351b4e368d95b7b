package dev.ringway.reload;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.TestBackend;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** A gateway whose settings are in a file that a test rewrites. */
final class Reloadable implements AutoCloseable {
  final Path file;
  final Gateway.InProcess gateway;

  private Reloadable(Path file, Gateway.InProcess gateway) {
    this.file = file;
    this.gateway = gateway;
  }

  /** {@code kind} is a lane, or "application". */
  static Reloadable start(String kind, Path file, String settings, String... flags) {
    write(file, settings);
    String[] all =
        Stream.concat(
                Stream.of(flags),
                Stream.of(
                    "spring.config.import=file:" + file,
                    "management.endpoints.web.exposure.include=health,prometheus,refresh",
                    "ringway.store.type=memory",
                    kind.equals("gateway")
                        ? "ringway.direct-lane=off"
                        : "ringway.retries.attempts=3"))
            .toArray(String[]::new);
    return new Reloadable(
        file,
        kind.equals("application") ? Gateway.startApplication(List.of(), all) : Gateway.start(all));
  }

  static void write(Path file, String settings) {
    try {
      Files.writeString(file, settings);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A YAML list of backends, each under its name. */
  static String listOf(TestBackend... backends) {
    return Stream.of(backends)
        .map(backend -> "{id: " + backend.name() + ", url: '" + backend.url() + "'}")
        .collect(Collectors.joining(", ", "[", "]"));
  }

  Gateway.Answer offer(String settings, String... headerPairs) {
    write(file, settings);
    return gateway.admin("POST", "/admin/reload", null, headerPairs);
  }

  JsonNode reload(String settings) {
    Gateway.Answer answer = offer(settings);
    assertThat(answer.status()).as(answer.text()).isEqualTo(200);
    return answer.json();
  }

  @Override
  public void close() {
    gateway.close();
  }
}
