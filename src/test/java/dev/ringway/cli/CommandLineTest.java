package dev.ringway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.config.mistakes.Warnings;
import org.junit.jupiter.api.extension.ExtendWith;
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
    "--ringway.admin.token -hush7, The argument after",
    "ringway.admin.token=hush7.yaml, An argument without --"
  })
  void aStrayArgumentIsNamedWithoutItsValue(String line, String warning, CapturedOutput output) {
    new CommandLine(line.split(" ")).warnOfStrays(new Warnings(new MockEnvironment()));
    assertThat(output).contains(warning).doesNotContain("hush7");
  }
}
