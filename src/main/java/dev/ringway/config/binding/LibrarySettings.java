package dev.ringway.config.binding;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.config.Settings;
import dev.ringway.config.StoreSettings;
import dev.ringway.config.mistakes.Locations;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.text.Text;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.cloud.CloudPlatform;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;

/**
 * Checks the settings of an application that depends on Ringway, and has a server and libraries of
 * its own.
 */
final class LibrarySettings {
  private static final Pattern OF_THE_LISTENER =
      Pattern.compile(
          "ringway\\.(directlane|iouring|boringssl|warmup|plainport\\..*|limits\\.(connections|streamresets|streamsperconnection)|timeouts\\.(requestheaders|clientidle|shutdown|loopstall))");
  private static final Pattern BACKEND_ID =
      Pattern.compile("ringway\\.pools\\..*\\.backends\\[[0-9]+]\\.id");

  private static final String FORWARDING = "server.forward-headers-strategy";
  private static final String ACTUATOR_ARTIFACT =
      "org.springframework.boot:spring-boot-starter-actuator";

  private final @Nullable ClassLoader classes;

  private LibrarySettings(@Nullable ClassLoader classes) {
    this.classes = classes;
  }

  static void check(
      Settings settings,
      Environment environment,
      Warnings warnings,
      @Nullable ClassLoader classes) {
    new LibrarySettings(classes).checkLibraries(settings);
    if (settings.proxyProtocol()) {
      throw new StartupException(
          "ringway.proxy-protocol works only in the executable, since an application runs its own server");
    }
    for (ConfigurationProperty property : Locations.inEffect(environment)) {
      String name = property.getName().toString();
      if (OF_THE_LISTENER.matcher(Text.uniform(name)).matches()) {
        warnings.add(name, name + " has no effect, since the application runs its own server");
      } else if (BACKEND_ID.matcher(name).matches()
          && !(property.getValue() instanceof CharSequence)) {
        warnings.add(
            name,
            name
                + " was read as "
                + property.getValue()
                + ", which may not be what you typed. Put it in quotes");
      }
    }
    AdminAvailability admin = AdminAvailability.in(environment, classes);
    if (admin == AdminAvailability.UNGUARDED) {
      warnings.note(
          "management.server.port",
          "Ringway's admin API is off, since other machines can reach the management port. Set ringway.admin.token or ringway.admin.token-file to have it");
    } else if (admin == AdminAvailability.NO_SEPARATE_PORT && hasToken(settings)) {
      warnings.add(
          "ringway.admin",
          "Ringway's admin API is off. It needs a management.server.port that differs from server.port");
    } else if (admin == AdminAvailability.NO_SEPARATE_PORT
        && environment.containsProperty("management.server.port")
        && !ClassUtils.isPresent(AdminAvailability.ACTUATOR, classes)) {
      warnings.note(
          "management.server.port", "Ringway's admin API is off. It needs " + ACTUATOR_ARTIFACT);
    }
    if (admin != AdminAvailability.UNUSED
        && settings.trustedProxies().isEmpty()
        && believesForwardingHeaders(environment)) {
      warnings.note(
          FORWARDING,
          "The application believes forwarding headers, but ring:// routes do so only from ringway.trusted-proxies, which is empty");
    }
  }

  private static boolean believesForwardingHeaders(Environment environment) {
    CloudPlatform platform = CloudPlatform.getActive(environment);
    String byDefault = platform != null && platform.isUsingForwardHeaders() ? "native" : "none";
    return !environment.getProperty(FORWARDING, byDefault).equalsIgnoreCase("none");
  }

  private static boolean hasToken(Settings settings) {
    return settings.admin().token() != null || settings.admin().tokenFile() != null;
  }

  private void checkLibraries(Settings settings) {
    if (settings.store().type() == StoreSettings.Type.REDIS) {
      for (String type :
          List.of(
              "io.lettuce.core.RedisClient",
              "org.springframework.data.redis.connection.RedisConnection")) {
        require(
            "ringway.store.type", type, "org.springframework.boot:spring-boot-starter-data-redis");
      }
    } else if (settings.store().type() == StoreSettings.Type.KUBERNETES) {
      requireFabric8("ringway.store.type");
    }
    settings
        .pools()
        .forEach(
            (name, pool) -> {
              DiscoverySettings discovery = pool.discovery();
              if (discovery != null && discovery.kubernetes() != null) {
                requireFabric8("ringway.pools." + name + ".discovery.kubernetes");
              }
            });
    if (settings.tracing()) {
      require(
          "ringway.tracing",
          "io.micrometer.tracing.Tracer",
          "org.springframework.boot:spring-boot-starter-opentelemetry");
    }
    if (hasToken(settings)) {
      require("ringway.admin", AdminAvailability.ACTUATOR, ACTUATOR_ARTIFACT);
    }
  }

  private void requireFabric8(String setting) {
    require(
        setting,
        "io.fabric8.kubernetes.client.impl.KubernetesClientImpl",
        "io.fabric8:kubernetes-client");
    require(
        setting,
        "io.fabric8.kubernetes.client.jdkhttp.JdkHttpClientFactory",
        "io.fabric8:kubernetes-httpclient-jdk");
  }

  private void require(String setting, String type, String artifact) {
    if (!ClassUtils.isPresent(type, classes)) {
      throw new StartupException(
          setting,
          setting + " needs a library that the application lacks. Add the dependency " + artifact);
    }
  }
}
