package dev.ringway.key;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.config.Check;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonPointer;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.TokenStreamContext;
import tools.jackson.core.TokenStreamFactory;
import tools.jackson.core.async.ByteBufferFeeder;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.core.util.JsonRecyclerPools;

/**
 * Finds the strings or numbers at some JSON pointers, in text that arrives in pieces. It builds no
 * tree, and stops as soon as each is found or can no longer come. Of repeated names the first
 * counts.
 */
final class JsonScanner implements AutoCloseable {
  // Neither clients' names nor their large buffers may stay in memory behind their request.
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .disable(TokenStreamFactory.Feature.CANONICALIZE_PROPERTY_NAMES)
          .recyclerPool(JsonRecyclerPools.nonRecyclingPool())
          .build();

  private final JsonParser parser =
      JSON.createNonBlockingByteBufferParser(ObjectReadContext.empty());
  private final List<Search> searches;
  private int open;
  private long bytesSinceToken;
  private long longestToken;

  private static final class Search {
    private final String pointer;
    private final List<JsonPointer> steps = new ArrayList<>();

    /** How many of the objects and arrays around the parser are on the way to the value. */
    private int depth;

    private boolean over;
    private byte @Nullable [] value;

    Search(String pointer) {
      this.pointer = pointer;
      for (JsonPointer rest = JsonPointer.compile(pointer); !rest.matches(); rest = rest.tail()) {
        steps.add(rest);
      }
    }
  }

  JsonScanner(List<String> pointers) {
    this.searches = pointers.stream().map(Search::new).toList();
    this.open = searches.size();
  }

  static void checkPointer(String source, String pointer) {
    Check.that(
        pointer.startsWith("/") && !pointer.matches("(?s).*~(?![01]).*"),
        "key",
        source,
        "a JSON pointer such as /messages/0/content, with ~0 for '~' and ~1 for '/' in a name");
  }

  void feed(ByteBuffer piece) {
    try {
      if (open > 0 && piece.hasRemaining()) {
        int length = piece.remaining();
        bytesSinceToken += length;
        longestToken = Math.max(longestToken, bytesSinceToken);
        ((ByteBufferFeeder) parser.nonBlockingInputFeeder()).feedInput(piece);
        while (open > 0 && parser.nextToken() != JsonToken.NOT_AVAILABLE) {
          bytesSinceToken = length;
          follow(parser.currentToken());
        }
      }
    } catch (JacksonException notJson) {
      close();
    }
  }

  private void follow(JsonToken token) {
    if (token == JsonToken.PROPERTY_NAME) {
      return;
    }
    TokenStreamContext inside = parser.streamReadContext();
    TokenStreamContext around = token.isStructStart() ? inside.getParent() : inside;
    int depth = around.getNestingDepth();
    for (Search search : searches) {
      if (search.over) {
        continue;
      }
      if (token.isStructEnd()) {
        if (search.depth > depth) {
          end(search, null);
        }
      } else if (search.depth == depth
          && (depth == 0 || leadsHere(search.steps.get(depth - 1), around))) {
        enter(search, token);
      }
    }
  }

  private static boolean leadsHere(JsonPointer step, TokenStreamContext around) {
    return around.inArray()
        ? step.matchesElement(around.getCurrentIndex())
        : step.matchesProperty(around.currentName());
  }

  private void enter(Search search, JsonToken token) {
    if (search.depth == search.steps.size()) {
      boolean usable = token == JsonToken.VALUE_STRING || token.isNumeric();
      end(search, usable ? parser.getString().getBytes(UTF_8) : null);
    } else if (token.isStructStart()) {
      search.depth++;
    } else {
      end(search, null);
    }
  }

  private void end(Search search, byte @Nullable [] value) {
    search.over = true;
    search.value = value;
    open--;
  }

  /** The parser keeps room for the longest string so far, at two bytes a character. */
  long bufferedBytes() {
    return 2 * longestToken;
  }

  /** How many of the values may still come. */
  int openSearches() {
    return open;
  }

  boolean mayStillFind(String pointer) {
    return searches.stream().anyMatch(search -> !search.over && search.pointer.equals(pointer));
  }

  byte @Nullable [] valueAt(String pointer) {
    for (Search search : searches) {
      if (search.pointer.equals(pointer)) {
        return search.value;
      }
    }
    return null;
  }

  /** Gives up on the values that have not been found. */
  @Override
  public void close() {
    searches.forEach(search -> search.over = true);
    open = 0;
    parser.close();
  }
}
