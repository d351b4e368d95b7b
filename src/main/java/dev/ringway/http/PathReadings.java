package dev.ringway.http;

import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The paths that common servers make of one target. A route is chosen on the path as sent, and a
 * backend may serve any of these.
 *
 * <p>A reading stays escaped. Only the escapes that change a path's shape, those of {@code /},
 * {@code \} and {@code .}, are ever undone, since route patterns undo the rest.
 */
public final class PathReadings {
  /** Past these, reading a path in every way would take milliseconds, and it is refused. */
  private static final int MAX_SEGMENTS = 256;

  private static final int MAX_BYTES_OF_READINGS = 16 << 10;

  private static final Pattern PARAMETERS = Pattern.compile(";[^/]*");
  private static final Pattern SLASHES = Pattern.compile("//+");
  private static final Pattern AUTHORITY = Pattern.compile("^//+[^/]*/?");

  /** Stands for any prefix. No target can spell it, since none has a space. */
  private static final String PLACE = "/a place";

  /** Each server's steps, in its order. */
  private static final List<List<UnaryOperator<String>>> SERVERS =
      List.of(
          // nginx, and nginx with merge_slashes off.
          List.of(PathReadings::cutFragment, PathReadings::decode, PathReadings::clean),
          List.of(PathReadings::cutFragment, PathReadings::decode, PathReadings::resolveDots),
          // Go: URL.Path, then after path.Clean, then ServeMux, which cleans before it decodes.
          List.of(PathReadings::decode),
          List.of(PathReadings::decode, PathReadings::clean),
          List.of(PathReadings::decode, PathReadings::dropLastDot, PathReadings::clean),
          List.of(PathReadings::clean),
          // Tomcat, and Tomcat that allows encoded slashes and backslashes.
          List.of(
              PathReadings::dropParameters,
              PathReadings::decodeDots,
              PathReadings::dropLastDot,
              PathReadings::clean),
          List.of(
              PathReadings::dropParameters,
              PathReadings::decode,
              PathReadings::turnEveryBackslash,
              PathReadings::clean),
          // Node: new URL(target, base), new URL(base + target), and url.parse.
          List.of(
              PathReadings::parseAsNode,
              PathReadings::dropAuthority,
              PathReadings::decodeDots,
              PathReadings::resolveDots),
          List.of(PathReadings::parseAsNode, PathReadings::decodeDots, PathReadings::resolveDots),
          List.of(PathReadings::parseAsNode, PathReadings::trimBlank),
          // Node's file servers, which decode and normalise what those give.
          List.of(PathReadings::parseAsNode, PathReadings::decode, PathReadings::clean),
          List.of(
              PathReadings::parseAsNode,
              PathReadings::decodeDots,
              PathReadings::resolveDots,
              PathReadings::decode,
              PathReadings::clean),
          List.of(
              PathReadings::parseAsNode,
              PathReadings::dropAuthority,
              PathReadings::decodeDots,
              PathReadings::resolveDots,
              PathReadings::decode,
              PathReadings::clean));

  private PathReadings() {}

  /**
   * The other targets that servers take this one for, in a form that java.net.URI accepts. Null if
   * they are too much to compare.
   */
  public static @Nullable Set<String> of(String target) {
    String path = Targets.path(target);
    String query = target.substring(path.length());
    if (!target.startsWith("/") || (query.indexOf('#') < 0 && !isDoubtful(path))) {
      return Set.of();
    }
    if (hasTooManySegments(path)) {
      return null;
    }
    Set<String> paths = new HashSet<>();
    Set<String> readings = new LinkedHashSet<>();
    int bytes = 0;
    for (List<UnaryOperator<String>> server : SERVERS) {
      // A semicolon that is still there is part of a name, which Spring's patterns must not drop.
      String read = readAs(server, path).replace(";", "%3B");
      if (!paths.add(read)) {
        continue;
      }
      bytes += read.equals(path) ? 0 : read.length();
      if (bytes > MAX_BYTES_OF_READINGS) {
        return null;
      }
      readings.add(read + query);
      if (read.indexOf('#') < 0 && target.indexOf('#') >= 0) {
        readings.add(path.indexOf('#') >= 0 ? read : read + cutFragment(query));
      }
    }
    readings.remove(target);
    return readings.stream()
        .map(Targets::escape)
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  /** Whether it has anything that a step below acts on. */
  private static boolean isDoubtful(String path) {
    for (int i = 0; i < path.length(); i++) {
      boolean doubtful =
          switch (path.charAt(i)) {
            case '#', '\\', ';', 0xA0 -> true;
            case '/' -> path.startsWith("/", i + 1) || path.startsWith(".", i + 1);
            case '%' -> isEscapedSeparator(path, i) || path.regionMatches(true, i, "%2e", 0, 3);
            default -> false;
          };
      if (doubtful) {
        return true;
      }
    }
    return false;
  }

  private static boolean isEscapedSeparator(String path, int at) {
    return path.regionMatches(true, at, "%2f", 0, 3) || path.regionMatches(true, at, "%5c", 0, 3);
  }

  private static boolean hasTooManySegments(String path) {
    int segments = 0;
    for (int i = 0; i < path.length() && segments <= MAX_SEGMENTS; i++) {
      char c = path.charAt(i);
      segments +=
          c == '/' || c == '\\' || c == ';' || (c == '%' && isEscapedSeparator(path, i)) ? 1 : 0;
    }
    return segments > MAX_SEGMENTS;
  }

  /**
   * Whether a client's {@code ..} would climb out of the place where a filter has put its path, as
   * {@code /../x} would from under a prefix, or its slashes would make the new path start with a
   * host.
   */
  public static boolean escapesRewrite(String sent, String rewritten) {
    if (sent.equals(rewritten)) {
      return false;
    }
    if (widest(rewritten).startsWith("//") && !widest(sent).startsWith("//")) {
      return true;
    }
    int kept = 0;
    int shared = 0;
    while (shared < Math.min(sent.length(), rewritten.length())
        && sent.charAt(sent.length() - 1 - shared)
            == rewritten.charAt(rewritten.length() - 1 - shared)) {
      shared++;
      kept = sent.charAt(sent.length() - shared) == '/' ? shared : kept;
    }
    int start = rewritten.length() - kept;
    return decodeDots(sent).contains("..")
        && (hasTooManySegments(sent)
            || (widest(rewritten.substring(0, start)) + "/").contains("/../")
            || climbs(dropParameters(rewritten.substring(start)))
            || climbs(widest(rewritten.substring(start)))
            || climbsOnAnyServer(rewritten.substring(start)));
  }

  /** A server that takes only some spellings for separators finds fewer segments to climb. */
  private static boolean climbsOnAnyServer(String path) {
    return SERVERS.stream().anyMatch(server -> !readAs(server, PLACE + path).startsWith(PLACE));
  }

  private static String readAs(List<UnaryOperator<String>> server, String path) {
    String read = path;
    for (UnaryOperator<String> step : server) {
      read = step.apply(read);
    }
    return read;
  }

  /** With every spelling of a separator taken for one. */
  private static String widest(String path) {
    return dropParameters(turnEveryBackslash(decode(path.replace("%23", "/"))));
  }

  private static boolean climbs(String path) {
    int depth = 0;
    for (String segment : decodeDots(path).split("/", -1)) {
      depth += segment.equals("..") ? -1 : segment.isEmpty() || segment.equals(".") ? 0 : 1;
      if (depth < 0) {
        return true;
      }
    }
    return false;
  }

  private static String cutFragment(String path) {
    int mark = path.indexOf('#');
    return mark < 0 ? path : path.substring(0, mark);
  }

  private static String parseAsNode(String path) {
    return cutFragment(path).replace('\\', '/');
  }

  /** JavaScript takes the no-break space for white space. */
  private static String trimBlank(String path) {
    int end = path.length();
    while (path.charAt(end - 1) == 0xA0) {
      end--;
    }
    return path.substring(0, end);
  }

  private static String dropAuthority(String path) {
    return AUTHORITY.matcher(path).replaceFirst("/");
  }

  private static String dropParameters(String path) {
    return path.indexOf(';') < 0 ? path : PARAMETERS.matcher(path).replaceAll("");
  }

  private static String decodeDots(String path) {
    return path.replace("%2e", ".").replace("%2E", ".");
  }

  private static String decode(String path) {
    return decodeDots(path).replace("%2f", "/").replace("%2F", "/");
  }

  private static String turnEveryBackslash(String path) {
    return path.replace("%5c", "/").replace("%5C", "/").replace('\\', '/');
  }

  /** Makes {@code /a/.} and {@code /a/b/..} end as {@code /a}, where others give {@code /a/}. */
  private static String dropLastDot(String path) {
    if (!path.endsWith("/.") && !path.endsWith("/..")) {
      return path;
    }
    String cleaned = clean(path);
    return cleaned.substring(0, Math.max(1, cleaned.length() - 1));
  }

  private static String clean(String path) {
    return resolveDots(path.contains("//") ? SLASHES.matcher(path).replaceAll("/") : path);
  }

  /** RFC 3986, section 5.2.4. */
  private static String resolveDots(String path) {
    if (!path.contains("/.")) {
      return path;
    }
    ArrayDeque<String> kept = new ArrayDeque<>();
    for (String segment : path.substring(1).split("/", -1)) {
      if (segment.equals("..")) {
        kept.pollLast();
      } else if (!segment.equals(".")) {
        kept.addLast(segment);
      }
    }
    if (path.endsWith("/.") || path.endsWith("/..")) {
      kept.addLast("");
    }
    return "/" + String.join("/", kept);
  }
}
