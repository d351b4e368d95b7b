package dev.ringway.testing;

import dev.ringway.config.Settings;
import dev.ringway.config.binding.SettingsReader;
import org.springframework.mock.env.MockEnvironment;

/** Settings from name=value lines, read as at start-up. */
public final class TestSettings {
  private TestSettings() {}

  public static Settings of(String... lines) {
    MockEnvironment environment = new MockEnvironment();
    for (String line : lines) {
      String[] parts = line.split("=", 2);
      environment.setProperty(parts[0], parts[1]);
    }
    return SettingsReader.read(environment);
  }
}
