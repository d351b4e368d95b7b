package dev.ringway.config.binding;

import dev.ringway.config.mistakes.Locations;
import dev.ringway.launch.Executable;
import java.net.InetAddress;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.autoconfigure.web.server.ManagementPortType;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;

/** Whether the admin API is served. The executable always serves it, or does not start. */
public enum AdminAvailability {
  SERVED,
  /** The application has the dependency, but no setting or route that uses it. */
  UNUSED,
  NO_SEPARATE_PORT,
  /** Other machines can reach the management port, and there is no token. */
  UNGUARDED;

  static final String ACTUATOR =
      "org.springframework.boot.actuate.autoconfigure.web.server.ManagementPortType";

  public static AdminAvailability in(Environment environment, @Nullable ClassLoader classes) {
    if (Executable.runsIn(environment)) {
      return SERVED;
    }
    if (Locations.inEffect(environment).stream().noneMatch(AdminAvailability::usesRingway)) {
      return UNUSED;
    }
    if (!ClassUtils.isPresent(ACTUATOR, classes)
        || ManagementPortType.get(environment) != ManagementPortType.DIFFERENT) {
      return NO_SEPARATE_PORT;
    }
    Binder settings = Binder.get(environment);
    boolean hasToken =
        Stream.of("token", "token-file")
            .anyMatch(
                name -> !settings.bind("ringway.admin." + name, String.class).orElse("").isBlank());
    InetAddress address =
        settings.bind("management.server.address", InetAddress.class).orElse(null);
    return hasToken || (address != null && address.isLoopbackAddress()) ? SERVED : UNGUARDED;
  }

  private static boolean usesRingway(ConfigurationProperty setting) {
    return setting.getName().toString().startsWith("ringway.")
        || setting.getValue().toString().matches("(?s)ring://.*|ConsistentHash(=.*)?");
  }
}
