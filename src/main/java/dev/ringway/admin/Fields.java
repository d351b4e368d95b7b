package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.config.Check;
import dev.ringway.config.PoolSettings;
import dev.ringway.text.Text;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.core.TokenStreamLocation;
import tools.jackson.core.exc.StreamConstraintsException;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/**
 * A JSON object from a caller. Names are taken in any letter case, and unknown ones are refused.
 */
final class Fields {
  static final List<String> BACKEND = List.of("id", "url", "weight", "state", "slots");

  static final List<String> BACKEND_CHANGE =
      Stream.concat(BACKEND.stream(), Stream.of("lasting")).toList();

  /** A backend as the API returns it, so that an answer can be edited and sent back. */
  static final List<String> BACKEND_AS_RETURNED =
      Stream.concat(
              BACKEND.stream(),
              Stream.of(
                  "source",
                  "healthy",
                  "down",
                  "share",
                  "hits",
                  "inFlight",
                  "pins",
                  "drained",
                  "place",
                  "held"))
          .toList();

  // A tree takes many times the memory of its text, so the count of tokens is bounded too.
  private static final int MAX_TOKENS = 250_000;

  /** Where Jackson's message turns from the caller's mistake to its own settings and classes. */
  private static final Pattern PARSER_ADVICE =
      Pattern.compile(
          "(?s)(: enable |\\s*\\((consider enabling|not recognized as one|start marker|for \\w+ starting|`|bound as)).*");

  private static final JsonMapper JSON =
      JsonMapper.builder(
              JsonFactory.builder()
                  .streamReadConstraints(
                      StreamReadConstraints.builder()
                          .maxTokenCount(MAX_TOKENS)
                          .maxNestingDepth(16)
                          .build())
                  .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
                  .build())
          // So that the id 1.10 keeps its zero.
          .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
          .build();

  private final Map<String, JsonNode> values = new HashMap<>();

  private Fields(String name, JsonNode node, List<String> known) {
    Check.that(node.isObject(), name, node.isMissingNode() ? null : node, "a JSON object");
    for (Map.Entry<String, JsonNode> field : node.properties()) {
      String spelled =
          known.stream()
              .filter(field.getKey().strip()::equalsIgnoreCase)
              .findFirst()
              .orElseThrow(
                  () ->
                      new IllegalArgumentException(
                          "Unknown field "
                              + Text.excerpt(field.getKey())
                              + " in "
                              + name
                              + "; expected "
                              + String.join(
                                  ", ", known.equals(BACKEND_AS_RETURNED) ? BACKEND : known)));
      if (values.put(spelled, field.getValue()) != null) {
        throw new IllegalArgumentException(
            spelled + " stands twice in " + name + "; expected it once");
      }
    }
    values.values().removeIf(JsonNode::isNull);
  }

  static Fields parse(byte[] body, List<String> known) {
    try {
      return new Fields("the body", JSON.readTree(body), known);
    } catch (StreamConstraintsException e) {
      throw new IllegalArgumentException(
          "The body has too many values or levels; expected at most 100000 keys or 2000 backends",
          e);
    } catch (JacksonException e) {
      TokenStreamLocation at = e.getLocation();
      String where =
          at == null ? "" : " at line " + at.getLineNr() + ", column " + at.getColumnNr();
      throw new IllegalArgumentException(
          "The body is not valid UTF-8 JSON"
              + where
              + ": "
              + PARSER_ADVICE.matcher(e.getOriginalMessage()).replaceFirst(""),
          e);
    }
  }

  boolean has(String name) {
    return values.containsKey(name);
  }

  /** A string or a number, as text. */
  @Nullable String text(String name) {
    JsonNode value = values.get(name);
    return value == null ? null : scalar(name, value);
  }

  boolean flag(String name) {
    JsonNode value = values.get(name);
    String text =
        value == null ? "false" : value.isString() ? value.asString().strip() : value.toString();
    Check.that(text.matches("(?i)true|false"), name, value, "true or false");
    return Boolean.parseBoolean(text);
  }

  int number(String name, int otherwise) {
    String text = text(name);
    Check.that(text == null || text.strip().matches("[0-9]{1,9}"), name, text, "a whole number");
    return text == null ? otherwise : Integer.parseInt(text.strip());
  }

  Fields object(String name, List<String> known) {
    return new Fields(name, values.getOrDefault(name, Reply.object()), known);
  }

  List<String> texts(String name) {
    return list(name, Fields::scalar);
  }

  /** The bytes of a string, or of any other value written as JSON. */
  byte[] document(String name) {
    JsonNode value = values.get(name);
    return (value == null ? "" : value.isString() ? value.asString() : value.toString())
        .getBytes(UTF_8);
  }

  /** An object of names and values, or of names and lists of values; or a list of "Name: value". */
  List<Map.Entry<String, String>> headers(String name) {
    JsonNode given = values.getOrDefault(name, Reply.object());
    if (given.isArray()) {
      return list(name, Fields::headerLine);
    }
    Check.that(
        given.isObject(),
        name,
        given.getNodeType(),
        "an object such as {\"X-User-Id\": \"alice\"}");
    return given.properties().stream()
        .flatMap(
            header ->
                (header.getValue().isArray()
                        ? header.getValue().valueStream()
                        : Stream.of(header.getValue()))
                    .map(value -> Map.entry(header.getKey(), scalar("A value in " + name, value))))
        .toList();
  }

  private static Map.Entry<String, String> headerLine(String name, JsonNode line) {
    String[] parts = scalar(name, line).split(":", 2);
    Check.that(parts.length == 2, name, parts[0], "a line such as \"X-User-Id: alice\"");
    return Map.entry(parts[0], parts[1]);
  }

  List<PoolSettings.Entry> backends() {
    return list("backends", (name, node) -> new Fields(name, node, BACKEND_AS_RETURNED).backend());
  }

  PoolSettings.Entry backend() {
    return new PoolSettings.Entry(
        text("id"), text("url"), text("weight"), text("state"), text("slots"));
  }

  private <T> List<T> list(String name, BiFunction<String, JsonNode, T> reader) {
    JsonNode array = values.get(name);
    if (array == null || !array.isArray()) {
      throw Check.refusal(name, array, "a list");
    }
    return IntStream.range(0, array.size())
        .mapToObj(i -> reader.apply(name + "[" + i + "]", array.get(i)))
        .toList();
  }

  private static String scalar(String name, JsonNode value) {
    Check.that(value.isString() || value.isNumber(), name, value, "a string or a number");
    return value.asString();
  }
}
