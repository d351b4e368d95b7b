package dev.ringway.config.binding;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.text.Text;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName.Form;
import org.springframework.boot.json.JsonParserFactory;
import org.springframework.core.io.Resource;
import org.springframework.core.io.support.PathMatchingResourcePatternResolver;
import org.springframework.util.function.SingletonSupplier;

/**
 * The settings that the jars' metadata lists. Some valid ones are missing there, so a name is at
 * fault only if it is near a listed one.
 */
final class SpringsNames {
  private static final String METADATA = "classpath*:META-INF/spring-configuration-metadata.json";
  private static final String SINGLE_VALUE =
      "java\\.(lang\\.(String|Boolean|Integer|Long)|time\\.Duration|net\\.InetAddress)";

  /** Boot still reads this older form of an endpoint's access. */
  private static final String UNLISTED = "management\\.endpoint\\.\\w+\\.enabled";

  /** What other proxies call these. */
  private static final Map<String, String> SYNONYMS =
      Map.of(
          "host", "server.address",
          "bind", "server.address",
          "listen", "server.port",
          "server.host", "server.address",
          "adminport", "management.server.port",
          "management.server.host", "management.server.address");

  private static final Supplier<SpringsNames> LISTED = SingletonSupplier.of(SpringsNames::new);

  private record Listed(String name, List<String> words, String type, boolean deprecated) {}

  private final List<Listed> all = new ArrayList<>();

  private SpringsNames() {
    try {
      for (Resource file : new PathMatchingResourcePatternResolver().getResources(METADATA)) {
        Map<String, Object> metadata =
            JsonParserFactory.getJsonParser().parseMap(file.getContentAsString(UTF_8));
        if (metadata.get("properties") instanceof List<?> properties) {
          properties.forEach(property -> add((Map<?, ?>) property));
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    all.sort(
        Comparator.comparingInt((Listed each) -> each.words().size()).thenComparing(Listed::name));
  }

  private void add(Map<?, ?> property) {
    String name = String.valueOf(property.get("name"));
    all.add(
        new Listed(
            name,
            List.of(Text.uniform(name).split("\\.")),
            String.valueOf(property.get("type")),
            property.containsKey("deprecation")));
  }

  /** What to write in place of a name that is no setting, or null if it may be one. */
  static @Nullable String adviceOn(ConfigurationPropertyName name) {
    return LISTED
        .get()
        .adviceOn(
            IntStream.range(0, name.getNumberOfElements())
                .mapToObj(i -> name.getElement(i, Form.UNIFORM))
                .toList());
  }

  private @Nullable String adviceOn(List<String> typed) {
    if (String.join(".", typed).matches(UNLISTED)) {
      return null;
    }
    List<Listed> above = all.stream().filter(each -> startsWith(typed, each.words())).toList();
    if (above.stream().anyMatch(each -> each.words().equals(typed) || !isSingleValue(each))) {
      return null;
    }
    String synonym = SYNONYMS.get(String.join(".", typed));
    return Optional.ofNullable(synonym)
        .or(() -> current().filter(each -> isSlip(typed, each)).map(Listed::name).findFirst())
        .map(meant -> "Did you mean " + meant + "?")
        .or(() -> fieldsUnder(typed))
        .or(() -> above.stream().findFirst().map(each -> each.name() + " takes a single value"))
        .orElse(null);
  }

  private Stream<Listed> current() {
    return all.stream().filter(each -> !each.deprecated());
  }

  private Optional<String> fieldsUnder(List<String> typed) {
    List<String> fields =
        current()
            .filter(each -> startsWith(each.words(), typed))
            .map(each -> each.name().split("\\.", -1)[typed.size()])
            .distinct()
            .sorted()
            .toList();
    return fields.isEmpty()
        ? Optional.empty()
        : Optional.of("It takes nested settings: " + String.join(", ", fields));
  }

  /** One word is misspelt or left out, or the dots and dashes are in the wrong places. */
  private static boolean isSlip(List<String> typed, Listed listed) {
    List<String> words = listed.words();
    if (String.join("", typed).equals(String.join("", words))) {
      return true;
    }
    if (typed.size() == words.size() - 1) {
      return IntStream.range(0, typed.size()).anyMatch(i -> without(words, i).equals(typed));
    }
    // A map or a list goes on below its own name.
    if (typed.size() < words.size() || (typed.size() > words.size() && isSingleValue(listed))) {
      return false;
    }
    int[] differing =
        IntStream.range(0, words.size()).filter(i -> !typed.get(i).equals(words.get(i))).toArray();
    return differing.length == 1 && Text.isNear(typed.get(differing[0]), words.get(differing[0]));
  }

  private static boolean isSingleValue(Listed listed) {
    return listed.type().matches(SINGLE_VALUE);
  }

  private static List<String> without(List<String> words, int index) {
    List<String> rest = new ArrayList<>(words);
    rest.remove(index);
    return rest;
  }

  private static boolean startsWith(List<String> words, List<String> start) {
    return words.size() >= start.size() && words.subList(0, start.size()).equals(start);
  }
}
