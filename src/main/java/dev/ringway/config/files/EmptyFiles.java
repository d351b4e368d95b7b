package dev.ringway.config.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.springframework.core.io.FileSystemResource;

/** Finds the settings files that Boot reads without a word, and takes nothing from. */
public final class EmptyFiles {
  private EmptyFiles() {}

  /** Whether it has only space and comments. YAML that is meant to hold nothing says {}. */
  public static boolean isEmpty(Path file) {
    String filler =
        file.toString().matches("(?i).*\\.properties")
            ? "(?s)|[#!].*"
            : "(?s)(---|\\.\\.\\.)?\\s*(#.*)?";
    try {
      // A pipe can be read only once.
      return Files.isRegularFile(file)
          && FileText.of(new FileSystemResource(file), null, ISO_8859_1)
              .lines()
              .allMatch(line -> line.strip().matches(filler));
    } catch (IOException goneSinceItWasRead) {
      return false;
    }
  }
}
