package dev.ringway.key;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.config.mistakes.StartupException;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.io.IOContext;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.core.json.async.NonBlockingByteBufferJsonParser;
import tools.jackson.core.sym.ByteQuadsCanonicalizer;
import tools.jackson.core.util.JsonRecyclerPools;

/** Jackson's parser for text in pieces, which here also shows a string that has not ended yet. */
final class PiecewiseParser extends NonBlockingByteBufferJsonParser {
  private static final Factory FACTORY = new Factory();

  private static final class Factory extends JsonFactory {
    private static final long serialVersionUID = 1;

    // Neither clients' names nor their large buffers may stay in memory behind their request.
    Factory() {
      super(
          JsonFactory.builder()
              .disable(Feature.CANONICALIZE_PROPERTY_NAMES)
              .recyclerPool(JsonRecyclerPools.nonRecyclingPool()));
    }

    PiecewiseParser newParser() {
      return new PiecewiseParser(
          _createNonBlockingContext(null),
          _streamReadFeatures,
          _formatReadFeatures,
          _byteSymbolCanonicalizer.makeChildOrPlaceholder(_factoryFeatures));
    }
  }

  private PiecewiseParser(
      IOContext context, int streamFeatures, int formatFeatures, ByteQuadsCanonicalizer names) {
    super(ObjectReadContext.empty(), context, streamFeatures, formatFeatures, names);
  }

  static PiecewiseParser create() {
    return FACTORY.newParser();
  }

  /** Stops the start if another version of Jackson keeps its state in another way. */
  static void check() {
    boolean works;
    try (PiecewiseParser parser = create()) {
      parser.feedInput(ByteBuffer.wrap("\"begun".getBytes(UTF_8)));
      parser.nextToken();
      works = parser.isInString() && parser.stringSoFar().equals("begun");
    } catch (RuntimeException | LinkageError moved) {
      works = false;
    }
    if (!works) {
      throw new StartupException(
          "Keys cannot be read from JSON with this version of Jackson. Use the version that Ringway was built with");
    }
  }

  /** Whether the last piece ended within a string that is a value. */
  boolean isInString() {
    return currentToken() == JsonToken.NOT_AVAILABLE
        && switch (_minorState) {
          case MINOR_VALUE_STRING,
              MINOR_VALUE_STRING_ESCAPE,
              MINOR_VALUE_STRING_UTF8_2,
              MINOR_VALUE_STRING_UTF8_3,
              MINOR_VALUE_STRING_UTF8_4 ->
              true;
          default -> false;
        };
  }

  int lengthSoFar() {
    return _textBuffer.size();
  }

  /** The whole characters that have come of that string. */
  String stringSoFar() {
    // Not contentsAsString, whose result the buffer would go on to give for the finished string.
    StringWriter text = new StringWriter(lengthSoFar());
    try {
      _textBuffer.contentsToWriter(text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    StringBuffer start = text.getBuffer();
    int last = start.length() - 1;
    return last >= 0 && Character.isHighSurrogate(start.charAt(last))
        ? start.substring(0, last)
        : start.toString();
  }
}
