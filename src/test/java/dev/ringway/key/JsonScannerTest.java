package dev.ringway.key;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;

class JsonScannerTest {
  private static final List<String> NAMES = List.of("a", "0", "1", "é/~", "");
  private static final JsonNodeFactory NODES = JsonNodeFactory.instance;

  private static JsonNode draw(Random random, int depth) {
    int kind = depth == 0 ? 4 + random.nextInt(2) : random.nextInt(depth > 3 ? 4 : 6);
    ObjectNode object = NODES.objectNode();
    ArrayNode array = NODES.arrayNode();
    for (int i = kind < 4 ? 0 : random.nextInt(5); i > 0; i--) {
      JsonNode child = draw(random, depth + 1);
      object.set(NAMES.get(random.nextInt(NAMES.size())), child);
      array.add(child);
    }
    return switch (kind) {
      case 0, 1 -> NODES.stringNode("é😀\"\n" + random.nextInt());
      case 2 -> NODES.numberNode(random.nextLong());
      case 3 -> random.nextBoolean() ? NODES.nullNode() : NODES.booleanNode(true);
      case 4 -> object;
      default -> array;
    };
  }

  private static String pointer(Random random) {
    StringBuilder pointer = new StringBuilder();
    for (int i = random.nextInt(3); i >= 0; i--) {
      pointer
          .append('/')
          .append(NAMES.get(random.nextInt(NAMES.size())).replace("~", "~0").replace("/", "~1"));
    }
    return pointer.toString();
  }

  @Test
  void inAnyPiecesItFindsWhatATreeHas() {
    Random random = new Random(1);
    int found = 0;
    for (int round = 0; round < 3000; round++) {
      JsonNode tree = draw(random, 0);
      byte[] text = JsonMapper.shared().writeValueAsBytes(tree);
      List<String> pointers = Stream.generate(() -> pointer(random)).limit(4).distinct().toList();
      try (JsonScanner scanner = new JsonScanner(pointers, JsonScanner.Need.WHOLE)) {
        int at = 0;
        while (at < text.length) {
          int length = Math.min(text.length - at, 1 + random.nextInt(9));
          scanner.feed(ByteBuffer.wrap(text, at, length));
          at += length;
        }
        assertThat(scanner.openSearches()).isZero();
        for (String pointer : pointers) {
          JsonNode value = tree.at(pointer);
          byte[] expected =
              value.isString() || value.isNumber() ? value.asString().getBytes(UTF_8) : null;
          assertThat(scanner.valueAt(pointer)).as("%s in %s", pointer, tree).isEqualTo(expected);
          found += expected == null ? 0 : 1;
        }
      }
    }
    assertThat(found).isGreaterThan(300);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '`',
      textBlock =
          """
      {'a':{'b':'found', and then no JSON ; found
      \uFEFF { 'a' : { 'b' : 1.50 } ; 1.50
      {'a':{'b':'first','b':'second'}} ; first
      {'a':{'c':1} ;
      {'a':'text' ;
      {'a':{'b':[ ;
      name=value ;
      """)
  void itStopsAsSoonAsItKnows(String start, String expected) {
    try (JsonScanner scanner = new JsonScanner(List.of("/a/b"), JsonScanner.Need.WHOLE)) {
      scanner.feed(ByteBuffer.wrap((start.replace('\'', '"') + " ").getBytes(UTF_8)));

      assertThat(scanner.openSearches()).isZero();
      assertThat(scanner.valueAt("/a/b"))
          .isEqualTo(expected == null ? null : expected.getBytes(UTF_8));
    }
  }

  @Test
  void endlessNestingIsNotJson() {
    try (JsonScanner scanner = new JsonScanner(List.of("/a"), JsonScanner.Need.WHOLE)) {
      scanner.feed(ByteBuffer.wrap(("{\"b\":" + "[".repeat(100_000)).getBytes(UTF_8)));
      assertThat(scanner.openSearches()).isZero();
    }
  }

  @Test
  void itIsChargedForItsLongestStringAndNotForAllThatItHasRead() {
    try (JsonScanner scanner = new JsonScanner(List.of("/a"), JsonScanner.Need.WHOLE)) {
      scanner.feed(ByteBuffer.wrap("{\"b\":[".getBytes(UTF_8)));
      for (int i = 0; i < 10_000; i++) {
        scanner.feed(ByteBuffer.wrap("\"short\",".getBytes(UTF_8)));
      }
      assertThat(scanner.bufferedBytes()).isLessThan(100);

      scanner.feed(ByteBuffer.wrap(("\"" + "x".repeat(50_000)).getBytes(UTF_8)));
      scanner.feed(ByteBuffer.wrap("x".repeat(50_000).getBytes(UTF_8)));
      assertThat(scanner.bufferedBytes()).isGreaterThan(200_000);
    }
  }
}
