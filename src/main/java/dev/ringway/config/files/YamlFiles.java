package dev.ringway.config.files;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.mistakes.StartupException;
import dev.ringway.launch.Executable;
import java.io.IOException;
import java.io.StringReader;
import java.nio.charset.Charset;
import java.util.BitSet;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.env.YamlPropertySourceLoader;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.core.env.PropertySource;
import org.springframework.core.io.Resource;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.Mark;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.events.Event;
import org.yaml.snakeyaml.events.ScalarEvent;
import org.yaml.snakeyaml.reader.StreamReader;

/** Boot's loader, but text stays as it was typed, and an error names its file and line. */
// After the loader of properties files, which so keep their precedence.
@Order(Ordered.HIGHEST_PRECEDENCE + 1)
final class YamlFiles extends YamlPropertySourceLoader {
  /** What a web page or a word processor leaves where YAML needs a space. */
  private static final Pattern FALSE_SPACE =
      Pattern.compile("(?m)^[ -]*([\\w.\\[\\]-]+:)?[\\p{Zs}&&[^ ]]");

  @Override
  public String[] getFileExtensions() {
    return Executable.runsInThisProcess() ? super.getFileExtensions() : new String[0];
  }

  @Override
  public List<PropertySource<?>> load(String name, Resource file) throws IOException {
    return load(name, file, null);
  }

  @Override
  public List<PropertySource<?>> load(String name, Resource file, @Nullable Charset encoding)
      throws IOException {
    String text = FileText.of(file, encoding, null);
    checkCharacters(file, text);
    try {
      return super.load(name, FileText.inPlaceOf(file, TypedText.quotedIn(text)));
    } catch (NumberFormatException quotesTheValue) {
      throw new StartupException(
          file.getFilename() + " has a value that is tagged as a number, and is none");
    } catch (MarkedYAMLException e) {
      // Without the parser's excerpt, since the line may hold a password.
      Mark at = requireNonNullElse(e.getProblemMark(), e.getContextMark());
      String problem =
          e.getProblem().contains("(TAB)")
              ? "it has a tab, and YAML is indented with spaces"
              : "it is not valid YAML: "
                  + e.getProblem()
                      .replaceFirst(
                          "(undefined alias|the tag|tag handle|tag is not allowed):? .*",
                          "$1; text that starts with * or ! needs quotes")
                      .replaceFirst("(?s)(hexadecimal numbers), but found.*", "$1");
      Mark start = e.getContextMark();
      String context =
          start == null || start.getLine() == at.getLine()
              ? ""
              : ", " + e.getContext() + " from line " + (start.getLine() + 1);
      throw FileText.fault(file, at.getLine() + 1, problem + context);
    }
  }

  /** The code points inside blocks and quotes, as far as the text can be parsed. */
  private static BitSet inBlocksOrQuotes(String text) {
    BitSet inside = new BitSet();
    try {
      for (Event event : new Yaml().parse(new StringReader(text))) {
        if (event instanceof ScalarEvent scalar && !scalar.isPlain()) {
          inside.set(scalar.getStartMark().getIndex() + 1, scalar.getEndMark().getIndex());
        }
      }
    } catch (YAMLException broken) {
      // A false space may be what broke it, and is the better message.
    }
    return inside;
  }

  private static void checkCharacters(Resource file, String text) {
    List<Integer> falseSpaces =
        FALSE_SPACE.matcher(text).results().map(found -> found.end() - 1).toList();
    BitSet literal = falseSpaces.isEmpty() ? new BitSet() : inBlocksOrQuotes(text);
    for (int at : falseSpaces) {
      if (!literal.get(text.codePointCount(0, at))) {
        throw FileText.fault(
            file,
            FileText.lineAtEndOf(text.substring(0, at)),
            "U+%04X only looks like a space; type a plain one".formatted((int) text.charAt(at)));
      }
    }
    for (int at = 0; at < text.length(); at = text.offsetByCodePoints(at, 1)) {
      if (!StreamReader.isPrintable(text.codePointAt(at))) {
        throw FileText.fault(
            file,
            FileText.lineAtEndOf(text.substring(0, at)),
            "YAML does not allow the control character U+%04X".formatted(text.codePointAt(at)));
      }
    }
  }
}
