package dev.ringway.pool;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.ringway.fuzz.Repeats;
import dev.ringway.text.Text;
import java.util.Map;
import tools.jackson.databind.json.JsonMapper;

/** The input is what a store holds. */
public final class DocumentFuzzer {
  private static final int MAX_BYTES = 16 << 10;
  private static final int MAX_MESSAGE_LENGTH = 4 << 10;

  private DocumentFuzzer() {}

  public static void check(String input) {
    String text = new String(Repeats.expand(input, MAX_BYTES).getBytes(ISO_8859_1), UTF_8);
    Document document;
    try {
      document = Document.parse(text);
    } catch (IllegalArgumentException refused) {
      checkRefusal(refused);
      return;
    }
    assertEquals(document, stored(document), "written and read");
    assertEquals(document.toJson(), stored(document).toJson());
    assertEquals(
        JsonMapper.shared().readTree(Text.clean(text)).path("pools").size(),
        document.pools().size(),
        "pools");
    for (Edits edits : document.pools().values()) {
      edits
          .over(new Membership(Map.of()))
          .asMap()
          .forEach((id, backend) -> assertEquals(id, backend.id()));
    }
    checkNextWrite(document);
  }

  /** The message goes to the log and to the admin, so it must be one short line with a reason. */
  private static void checkRefusal(IllegalArgumentException refused) {
    String message = refused.getMessage();
    assertTrue(message.startsWith("it is corrupt") || message.startsWith("it has format"), message);
    assertTrue(message.length() < MAX_MESSAGE_LENGTH, "a long message");
    assertTrue(message.chars().noneMatch(Text::isInvisible), () -> Text.quote(message));
    for (Throwable cause = refused; cause != null; cause = cause.getCause()) {
      assertFalse(cause instanceof NullPointerException, message);
    }
  }

  /** Replicas would undo a write that did not count as newer. */
  private static void checkNextWrite(Document document) {
    Document next = document.with("users", Edits.NONE, Math.max(1, document.written() + 1));
    assertTrue(next.written() > document.written(), "time went back");
    assertTrue(next.sequence() > Math.max(0, document.sequence()), "the write does not count");
    assertFalse(next.isBehind(document), "the next version is behind");
    assertTrue(document.isBehind(next), "the next version is not ahead");
  }

  private static Document stored(Document document) {
    return Document.parse(new String(document.toJson().getBytes(UTF_8), UTF_8));
  }
}
