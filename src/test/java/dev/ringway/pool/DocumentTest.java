package dev.ringway.pool;

import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DocumentTest {
  private static final String NO_EDITS = "{'revision':1,'joined':{},'backends':{}}";
  private static final String SOUND =
      """
      {'format':1,'created':1,'sequence':2,'written':2,'history':[{'at':1,'id':7},{'at':2,'id':8}],
       'pools':{'users':{'revision':1,'joined':{'a':1},'backends':{
         'a':{'kind':'add','url':'a.test','slots':'1','at':1}}}}}
      """;

  private static void assertCorrupt(String sound, String faulty, String reason) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Document.parse(SOUND.replace(sound, faulty).replace('\'', '"')))
        .withMessageStartingWith("it is corrupt")
        .withMessageContaining(reason)
        .withMessageMatching("\\P{Cc}{1,1100}");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          'pools':{    | 'pools':{'x':null,    | "x" in pools is missing
          'backends':{ | 'backends':{'x':null, | "x" in backends is missing
          'joined':{   | 'joined':{'x':null,   | "x" in joined is missing
          'history':[  | 'history':[null,      | an entry of history is missing
          """)
  void aNullIsNamed(String sound, String faulty, String reason) {
    assertCorrupt(sound, faulty, reason);
  }

  @Test
  void theReasonIsOneShortLineWhateverItQuotes() {
    assertCorrupt("'users'", "'users':a\0b", "a?b");
    assertCorrupt("'slots':'1'", "'slots':'a\\nb" + "c".repeat(5000) + "'", "a?b");
  }

  @Test
  void aWriteAfterTheLastIsRefused() {
    assertCorrupt("'at':1,'id'", "'at':3,'id'", "history");
  }

  @ParameterizedTest
  @ValueSource(longs = {-1, Long.MAX_VALUE})
  void aCounterThatCannotAdvanceIsRefused(long value) {
    assertCorrupt("'sequence':2", "'sequence':" + value, "sequence is");
    assertCorrupt("'written':2", "'written':" + value, "written is");
  }

  @Test
  void aRemovalMayNotCarryWhatCannotBeWrittenBack() {
    assertCorrupt("'kind':'add','url':'a.test'", "'kind':'remove','url':'\\ud800'", "url is");
  }

  @Test
  void poolsThatDifferOnlyInCaseAreRefused() {
    assertCorrupt("'pools':{", "'pools':{'Users':" + NO_EDITS + ",", "each name once");
  }

  @Test
  void anAddedBackendWhoseIdHasBlanksAroundItIsRefused() {
    assertCorrupt("'a':{", "' a':{", "at backend \" a\"");
  }
}
