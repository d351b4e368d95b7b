package dev.ringway.launch;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.util.Properties;
import org.springframework.core.io.ClassPathResource;
import org.springframework.core.io.support.PropertiesLoaderUtils;

/** What this build of Ringway is. */
public final class Version {
  public static final String CURRENT =
      requireNonNullElse(Version.class.getPackage().getImplementationVersion(), "unknown");

  private Version() {}

  /** With the commit, where the build knew it. */
  public static String describe() {
    try {
      Properties build =
          PropertiesLoaderUtils.loadProperties(
              new ClassPathResource("/dev/ringway/build.properties", Version.class));
      String commit = build.getProperty("commit", "");
      return CURRENT
          + (commit.matches("[0-9a-f]{7,}")
              ? " (commit "
                  + commit
                  + (build.getProperty("changed", "").equals("true") ? ", with changes)" : ")")
              : "");
    } catch (IOException unknown) {
      return CURRENT;
    }
  }
}
