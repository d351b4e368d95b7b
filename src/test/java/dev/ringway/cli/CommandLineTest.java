package dev.ringway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.config.mistakes.Warnings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.mock.env.MockEnvironment;

@ExtendWith(OutputCaptureExtension.class)
class CommandLineTest {
  @ParameterizedTest
  @CsvSource({
    "--spring.data.redis.password:hush7, --spring.data.redis.password:***",
    "-Dringway.admin.token=hush7, -Dringway.admin.token=***",
    "--confg=hush7.yaml, Did you mean --config?",
    "--check=hush7, without a value",
    "--ringway.admin.token -hush7, The argument after",
    "ringway.admin.token=hush7.yaml, An argument without --"
  })
  void aStrayArgumentIsNamedWithoutItsValue(String line, String warning, CapturedOutput output) {
    new CommandLine(line.split(" ")).warnOfStrays(new Warnings(new MockEnvironment()));
    assertThat(output).contains(warning).doesNotContain("hush7");
  }

  @ParameterizedTest
  @CsvSource({
    "s.yaml, '', 1",
    "s.yaml, '\uFEFF# a: b~---~  ', 1",
    "s.properties, '! a=b~# c=d', 1",
    "s.yaml, '{}', 0",
    "s.yaml, '# a~b: c', 0"
  })
  void aFileWithoutSettingsDrawsAWarning(String name, String text, int count, @TempDir Path folder)
      throws IOException {
    Path file = Files.writeString(folder.resolve(name), text.replace('~', '\n'));
    Warnings warnings = new Warnings(new MockEnvironment());
    new CommandLine("--config", file.toString()).warnOfStrays(warnings);
    assertThat(warnings.told())
        .hasSize(count)
        .allMatch(told -> told.startsWith(file + " is empty"));
  }
}
