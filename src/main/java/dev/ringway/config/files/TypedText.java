package dev.ringway.config.files;

import dev.ringway.config.Settings;
import dev.ringway.text.Text;
import java.io.StringReader;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.Collections;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.Locale;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;

/**
 * Puts quotes around the scalars that YAML would otherwise change: it reads 010 as 8, no as false
 * and 1.10 as 1.1. Lines keep their numbers.
 */
final class TypedText {
  // Paths are in lower case, without indexes, '-' or '_'.
  private static final Pattern SPRINGS_TEXT =
      Pattern.compile(
          "\\.spring\\.cloud\\.gateway\\.server\\.webflux\\.(routes\\.id|(routes\\.(filters|predicates)|defaultfilters)\\.args\\..*)"
              + "|\\.(spring|server|management)\\..*(password|username)");
  private static final Set<String> TEXT_FIELDS = textFieldsOf(Settings.class, new HashSet<>());

  /** The start of each scalar to quote, and its end, in code points. */
  private final NavigableMap<Integer, Integer> spans = new TreeMap<>();

  /** An alias can lead back into its own anchor. */
  private final Set<Node> enclosing = Collections.newSetFromMap(new IdentityHashMap<>());

  private TypedText() {}

  static String quotedIn(String yaml) {
    LoaderOptions asBoots = new LoaderOptions();
    asBoots.setMaxAliasesForCollections(Integer.MAX_VALUE);
    asBoots.setCodePointLimit(Integer.MAX_VALUE);
    TypedText found = new TypedText();
    new Yaml(asBoots)
        .composeAll(new StringReader(yaml))
        .forEach(document -> found.visit(document, ""));
    StringBuilder quoted = new StringBuilder();
    int[] characters = yaml.codePoints().toArray();
    int copied = 0;
    for (var span : found.spans.entrySet()) {
      quoted.append(new String(characters, copied, span.getKey() - copied));
      quoted
          .append('"')
          .append(new String(characters, span.getKey(), span.getValue() - span.getKey()))
          .append('"');
      copied = span.getValue();
    }
    return quoted.append(new String(characters, copied, characters.length - copied)).toString();
  }

  private void visit(Node node, String path) {
    if (node instanceof ScalarNode scalar) {
      if (isConverted(scalar) && isText(scalar, path)) {
        quote(scalar);
      }
    } else if (enclosing.add(node)) {
      if (node instanceof SequenceNode sequence) {
        sequence.getValue().forEach(item -> visit(item, path));
      } else if (node instanceof MappingNode mapping) {
        mapping.getValue().forEach(entry -> visit(entry, path));
      }
      enclosing.remove(node);
    }
  }

  private void visit(NodeTuple entry, String path) {
    if (entry.getKeyNode() instanceof ScalarNode key) {
      if (path.equals(".ringway.pools") && isConverted(key)) {
        quote(key);
      }
      String step =
          key.getTag().equals(Tag.MERGE)
              ? ""
              : "." + Text.uniform(key.getValue()).replaceAll("\\[[0-9]+]", "");
      visit(entry.getValueNode(), path + step);
    }
  }

  private static boolean isConverted(ScalarNode scalar) {
    return scalar.isPlain() && Set.of(Tag.INT, Tag.FLOAT, Tag.BOOL).contains(scalar.getTag());
  }

  /** A setting that is a number stays one if only YAML can read it, as 10_000. */
  private static boolean isText(ScalarNode scalar, String path) {
    if (!path.startsWith(".ringway.")) {
      return SPRINGS_TEXT.matcher(path).matches()
          && !(path.contains(".args.") && scalar.getValue().contains("_"));
    }
    String field = path.substring(path.lastIndexOf('.') + 1);
    return scalar.getValue().matches("0[0-9]+")
        || (TEXT_FIELDS.contains(field) && !field.equals("weight"));
  }

  private void quote(ScalarNode scalar) {
    // From its end, since its start takes in any anchor.
    int end = scalar.getEndMark().getIndex();
    spans.put(end - scalar.getValue().length(), end);
  }

  private static Set<String> textFieldsOf(Class<?> record, Set<String> names) {
    for (RecordComponent component : record.getRecordComponents()) {
      Type type = component.getGenericType();
      if (type instanceof ParameterizedType container) {
        type = container.getActualTypeArguments()[container.getActualTypeArguments().length - 1];
      }
      if (type.equals(String.class)) {
        names.add(component.getName().toLowerCase(Locale.ROOT));
      } else if (type instanceof Class<?> inner && inner.isRecord()) {
        textFieldsOf(inner, names);
      }
    }
    return names;
  }
}
