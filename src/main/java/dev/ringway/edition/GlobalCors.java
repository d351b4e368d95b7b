package dev.ringway.edition;

import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.launch.Executable;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cloud.gateway.config.GlobalCorsProperties;
import org.springframework.core.env.Environment;
import org.springframework.web.cors.CorsConfiguration;
import org.springframework.web.cors.reactive.CorsConfigurationSource;
import org.springframework.web.cors.reactive.UrlBasedCorsConfigurationSource;

/** Reads the gateway's global CORS settings, which in the executable belong to an edition. */
public final class GlobalCors {
  private GlobalCors() {}

  /** Null if there are none. Throws if they are faulty. */
  public static @Nullable CorsConfigurationSource in(Environment environment) {
    if (!Executable.runsIn(environment)) {
      return null;
    }
    Map<String, CorsConfiguration> byPath =
        Binder.get(environment)
            .bindOrCreate(SpringSettings.GATEWAY + "globalcors", GlobalCorsProperties.class)
            .getCorsConfigurations();
    UrlBasedCorsConfigurationSource source = new UrlBasedCorsConfigurationSource();
    source.setCorsConfigurations(byPath);
    return byPath.isEmpty() ? null : source;
  }
}
