package dev.ringway.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.gateway.matching.HostFuzzer;
import dev.ringway.key.ForwardingFuzzer;
import dev.ringway.key.TargetFuzzer;
import dev.ringway.listener.RequestFuzzer;
import dev.ringway.pool.DocumentFuzzer;
import dev.ringway.text.Text;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** What is fuzzed. Each check takes text of one byte a character, and throws on a finding. */
public enum FuzzTarget {
  REQUEST(RequestFuzzer::check),
  TARGET(TargetFuzzer::check),
  HOST(HostFuzzer::check),
  GROWTH(GrowthFuzzer::check),
  FORWARDING(ForwardingFuzzer::check),
  DOCUMENT(DocumentFuzzer::check);

  @SuppressWarnings("ImmutableEnumChecker") // A reference to a static method has no state.
  private final Consumer<String> check;

  FuzzTarget(Consumer<String> check) {
    this.check = check;
  }

  void check(String input) {
    check.accept(input);
  }

  /** The seeds stand one a line, with Java's escapes, so that no tool changes their line ends. */
  List<String> seeds() {
    Stream<String> listed =
        resource(Text.nameOf(this) + ".seeds").lines().map(String::translateEscapes);
    return this == DOCUMENT
        ? Stream.concat(Stream.of(resource("/dev/ringway/store/format-1.json")), listed).toList()
        : listed.toList();
  }

  static String asSeedLine(String input) {
    StringBuilder line = new StringBuilder();
    for (int i = 0; i < input.length(); i++) {
      char c = input.charAt(i);
      switch (c) {
        case '\r' -> line.append("\\r");
        case '\n' -> line.append("\\n");
        case '\\' -> line.append("\\\\");
        default -> line.append(c < ' ' || c > '~' ? "\\%03o".formatted((int) c) : c);
      }
    }
    return line.toString();
  }

  private static String resource(String name) {
    try (InputStream in = FuzzTarget.class.getResourceAsStream(name)) {
      return new String(in.readAllBytes(), ISO_8859_1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
