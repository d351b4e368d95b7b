package dev.ringway.key;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.config.Check;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonPointer;
import tools.jackson.core.JsonToken;
import tools.jackson.core.TokenStreamContext;

/**
 * Finds the strings or numbers at some JSON pointers, in text that arrives in pieces. It builds no
 * tree, and stops as soon as each is found or can no longer come.
 */
final class JsonScanner implements AutoCloseable {
  private final PiecewiseParser parser = PiecewiseParser.create();
  private final boolean lastCounts;
  private final Need need;
  private final List<Search> searches;
  private int open;
  private long bytesSinceToken;
  private long longestToken;

  /** Says how much of a string is needed. */
  interface Need {
    Need WHOLE = (pointer, start) -> Integer.MAX_VALUE;

    /** How many more characters to wait for before asking again, or 0 if this start will do. */
    int missingAfter(String pointer, String start);
  }

  private static final class Search {
    private final String pointer;
    private final List<JsonPointer> steps = new ArrayList<>();

    /** How many of the objects and arrays around the parser are on the way to the value. */
    private int depth;

    /** The length from which the start of a string may do. */
    private long awaitedLength;

    private boolean over;
    private byte @Nullable [] value;

    Search(String pointer) {
      this.pointer = pointer;
      for (JsonPointer rest = JsonPointer.compile(pointer); !rest.matches(); rest = rest.tail()) {
        steps.add(rest);
      }
    }
  }

  /** Of repeated names the first counts, so that the rest need not be waited for. */
  JsonScanner(List<String> pointers, Need need) {
    this(pointers, need, false);
  }

  private JsonScanner(List<String> pointers, Need need, boolean lastCounts) {
    this.need = need;
    this.lastCounts = lastCounts;
    this.searches = pointers.stream().map(Search::new).toList();
    this.open = searches.size();
  }

  /** The value in a whole text. Of repeated names the last counts. */
  static byte @Nullable [] lastValueAt(String pointer, byte[] text) {
    try (JsonScanner scanner = new JsonScanner(List.of(pointer), Need.WHOLE, true)) {
      scanner.feed(ByteBuffer.wrap(text));
      return scanner.valueAt(pointer);
    }
  }

  static void checkPointer(String source, String pointer) {
    PiecewiseParser.check();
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
        parser.feedInput(piece);
        while (open > 0 && parser.nextToken() != JsonToken.NOT_AVAILABLE) {
          bytesSinceToken = length;
          follow(parser.currentToken());
        }
        if (open > 0 && parser.isInString()) {
          offerStartOfString();
        }
      }
    } catch (JacksonException notJson) {
      close();
    }
  }

  private void offerStartOfString() {
    for (Search search : searches) {
      if (!search.over
          && search.depth == search.steps.size()
          && parser.lengthSoFar() >= search.awaitedLength
          && isOnTheWay(search, parser.streamReadContext())) {
        String start = parser.stringSoFar();
        int missing = need.missingAfter(search.pointer, start);
        search.awaitedLength = (long) start.length() + missing;
        if (missing == 0) {
          search.value = start.getBytes(UTF_8);
          end(search);
        }
      }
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
          search.depth = depth;
          endUnlessRepeatable(search);
        }
      } else if (isOnTheWay(search, around)) {
        enter(search, token);
      }
    }
  }

  private static boolean isOnTheWay(Search search, TokenStreamContext around) {
    int depth = around.getNestingDepth();
    return search.depth == depth && (depth == 0 || leadsHere(search.steps.get(depth - 1), around));
  }

  private static boolean leadsHere(JsonPointer step, TokenStreamContext around) {
    return around.inArray()
        ? step.matchesElement(around.getCurrentIndex())
        : step.matchesProperty(around.currentName());
  }

  private void enter(Search search, JsonToken token) {
    search.value = null;
    if (search.depth == search.steps.size()) {
      boolean usable = token == JsonToken.VALUE_STRING || token.isNumeric();
      search.value = usable ? parser.getString().getBytes(UTF_8) : null;
      endUnlessRepeatable(search);
    } else if (token.isStructStart()) {
      search.depth++;
    } else {
      endUnlessRepeatable(search);
    }
  }

  private void endUnlessRepeatable(Search search) {
    if (!lastCounts || search.depth == 0) {
      end(search);
    }
  }

  private void end(Search search) {
    search.over = true;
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
