package dev.ringway.gateway.check;

import dev.ringway.text.Text;
import java.lang.reflect.Method;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ReflectionUtils;
import org.springframework.util.StringUtils;

/** The names that Spring's binder fills in an object. It drops any other without a word. */
final class ArgumentNames {
  private ArgumentNames() {}

  /** Says what is wrong with a name, or returns null. */
  static @Nullable String faultIn(String name, Class<?> config) {
    List<String> known =
        Stream.of(ReflectionUtils.getAllDeclaredMethods(config))
            .map(Method::getName)
            .filter(method -> method.matches("(get|set)[A-Z].*") && !method.equals("getClass"))
            .map(method -> StringUtils.uncapitalizeAsProperty(method.substring("set".length())))
            .distinct()
            .sorted()
            .toList();
    String first = Text.uniform(name.split("[.\\[]", 2)[0]);
    if (known.stream().anyMatch(first::equalsIgnoreCase)) {
      return null;
    }
    String near = Text.nearest(name, known);
    return " has no argument "
        + Text.excerpt(name)
        + ", which is dropped. "
        + (near == null ? "It takes " + String.join(", ", known) : "Did you mean " + near + "?");
  }
}
