package dev.ringway.library;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Message;
import dev.ringway.testing.Wire;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The application in src/example, as Maven has built it against the installed jar. */
final class Example {
  static final Path JAR = Path.of("target/example/target/shop-gateway.jar");

  private Example() {}

  static JarGateway start(Path jar, Path folder, String... settings) {
    String[] all =
        Stream.concat(Stream.of("example.password=p"), Stream.of(settings)).toArray(String[]::new);
    JarGateway example = JarGateway.launch(jar, folder, List.of(), Map.of(), all);
    Eventually.holds(
        "the example has started or exited",
        () -> !example.process().isAlive() || example.log().contains("Started ShopGateway"));
    assertThat(example.process().isAlive()).as(example::log).isTrue();
    return example;
  }

  static String credentialsOf(String user) {
    return "Basic "
        + Base64.getEncoder().encodeToString((user + ":p").getBytes(StandardCharsets.UTF_8));
  }

  static Message get(Gateway example, String target, String user) {
    return Wire.call(example.port(), "GET", target, "Authorization: " + credentialsOf(user));
  }
}
