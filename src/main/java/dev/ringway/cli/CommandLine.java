package dev.ringway.cli;

import dev.ringway.config.files.EmptyFiles;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.text.Text;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;

/**
 * The arguments of {@code java -jar ringway.jar}. Those that are not Ringway's own go to Spring.
 */
public final class CommandLine {
  public static final String HELP =
      """
      Ringway, a consistent-hashing reverse proxy.

      Usage: java -jar ringway.jar [--config FILE]... [--SETTING=VALUE]...

        --config FILE     Read settings from a YAML or properties file. A later file wins.
        --check           Check the settings, print the pools and routes, and exit with 0 or 1.
                          It opens no port, store or cluster.
        --demo            Start with backends of its own, and print what to try.
        --demo-traffic    The same, with made-up users.
        --version         Print the version.
        -h, --help        Print this text.

      Any setting can be a flag, as --server.port=8080 or --ringway.store.type=redis.
      application.yaml is read from the working directory and from its config folder.
      Traffic is on port 8080. The admin API, console and metrics are on 127.0.0.1:8081.
      """;

  private static final String CONFIG = "--config";
  private static final Set<String> FLAGS =
      Set.of(
          "--help",
          "-h",
          "--version",
          "--check",
          "--demo",
          "--demo-traffic",
          "--exit-when-ready",
          "--debug",
          "--trace");

  private final List<String> forSpring = new ArrayList<>();
  private final List<Path> files = new ArrayList<>();

  /** Throws an IllegalArgumentException if an argument or a settings file cannot be used. */
  public CommandLine(String... arguments) {
    for (Iterator<String> rest = List.of(arguments).iterator(); rest.hasNext(); ) {
      String argument = rest.next();
      if (argument.startsWith("--=")) {
        throw new IllegalArgumentException("An argument has no name between -- and =");
      } else if (argument.equals(CONFIG)) {
        forSpring.add(importOf(rest.hasNext() ? rest.next() : ""));
      } else {
        forSpring.add(
            argument.startsWith(CONFIG + "=")
                ? importOf(argument.substring(CONFIG.length() + 1))
                : argument);
      }
    }
  }

  private String importOf(String file) {
    if (file.isBlank() || file.startsWith("--")) {
      throw new IllegalArgumentException("--config needs the name of a settings file");
    }
    Path path = Path.of(file);
    if (!Files.isReadable(path) || Files.isDirectory(path)) {
      String problem =
          Files.isDirectory(path)
              ? "is a folder"
              : Files.exists(path) ? "may not be read" : "does not exist";
      throw new IllegalArgumentException("--config: " + path.toAbsolutePath() + " " + problem);
    }
    if (file.matches(".*[,;*].*")) {
      throw new IllegalArgumentException(
          "--config: Spring cannot read a file whose path has ',', ';' or '*': " + file);
    }
    files.add(path);
    // Boot knows a file's format only by an ending in lower case.
    return "--spring.config.import=file:"
        + file
        + (file.matches("(?i).*\\.properties") ? "[.properties]" : "[.yaml]");
  }

  public boolean has(String flag) {
    return forSpring.contains(flag);
  }

  public String[] forSpring() {
    return forSpring.toArray(String[]::new);
  }

  /** Spring passes over what it does not know, and over a file that has no settings. */
  public void warnOfStrays(Warnings warnings) {
    for (Path file : files) {
      if (EmptyFiles.isEmpty(file)) {
        warnings.add(
            "",
            file
                + " is empty or has only comments, so --config has no effect."
                + " Put settings in it, such as ringway.pools.users.backends: HOST:PORT, or leave the flag out");
      }
    }
    String previous = "";
    for (String argument : forSpring) {
      if (!FLAGS.contains(argument) && !argument.matches("(?s)--[^=]+=.*")) {
        String advice =
            argument.matches("(?i)[^-=][^=]*\\.(ya?ml|properties)")
                ? "Did you mean --config " + argument + "?"
                : FLAGS.stream()
                    .filter(flag -> flag.length() > 2 && Text.isNear(argument, flag))
                    .findFirst()
                    .map(flag -> "Did you mean " + flag + "?")
                    .orElse("A setting is written --NAME=VALUE; --help lists the flags");
        warnings.add("", describe(argument, previous) + " has no effect. " + advice);
      } else if (argument.contains("=")) {
        warnOfNearFlag(argument.substring(0, argument.indexOf('=')), warnings);
      }
      previous = argument;
    }
  }

  private static void warnOfNearFlag(String name, Warnings warnings) {
    String flag = Text.nearest(name, List.of(CONFIG, "--check"));
    if (flag != null || name.matches("--config[-_.]?(file|path)")) {
      String meant = "--check".equals(flag) ? "--check, without a value" : CONFIG;
      warnings.add(
          "", "The argument " + Text.excerpt(name) + " has no effect. Did you mean " + meant + "?");
    }
  }

  /** Shows only a name, since whatever follows a setting's name may be a secret. */
  private static String describe(String argument, String previous) {
    if (!argument.startsWith("-")) {
      return "An argument without --";
    }
    return previous.matches("--[\\w-]+\\.[\\w.-]+=?")
        ? "The argument after " + Text.excerpt(previous)
        : "The argument " + Text.excerpt(argument.replaceFirst("(?s)([^\\w.\\[\\]-]).+", "$1***"));
  }
}
