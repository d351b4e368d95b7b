package dev.ringway.admin;

import java.io.IOException;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.ClassPathResource;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpStatus;

/** Serves the console's files, which hold no data and so need no token. */
final class ConsoleFiles {
  private static final Pattern FILE = Pattern.compile("/console/([a-z0-9-]+\\.(css|js|svg))");
  private static final Map<String, String> TYPES =
      Map.of(
          "html", "text/html", "css", "text/css", "js", "text/javascript", "svg", "image/svg+xml");
  private static final String POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none';"
          + " form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

  @Nullable Reply find(HttpMethod method, String path) {
    if (!method.equals(HttpMethod.GET) && !method.equals(HttpMethod.HEAD)) {
      return null;
    }
    Matcher file = FILE.matcher(path);
    return path.equals("/")
        ? read("index.html", "html")
        : file.matches() ? read(file.group(1), file.group(2)) : null;
  }

  private static @Nullable Reply read(String name, String extension) {
    try {
      return new Reply(
              HttpStatus.OK,
              new ClassPathResource("dev/ringway/console/" + name).getContentAsByteArray())
          .with("Content-Type", TYPES.get(extension) + "; charset=utf-8")
          .with("Content-Security-Policy", POLICY)
          .with("Referrer-Policy", "same-origin");
    } catch (IOException absent) {
      return null;
    }
  }
}
