package dev.ringway.listener;

import dev.ringway.config.Settings;
import java.util.List;
import java.util.stream.Stream;
import org.springframework.boot.autoconfigure.ssl.SslProperties;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.web.server.Ssl;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.ConfigurableApplicationContext;

/**
 * Keeps BoringSSL out of the process unless only the traffic port would use it. Once it is loaded,
 * Reactor Netty takes it for every context of its own, and it knows fewer ciphers and kinds of key
 * than the JDK. This must run before Netty first asks for it.
 */
public final class BoringSslSwitch
    implements ApplicationContextInitializer<ConfigurableApplicationContext> {
  @Override
  public void initialize(ConfigurableApplicationContext context) {
    if (!isHarmless(Binder.get(context.getEnvironment()))) {
      System.setProperty("io.netty.handler.ssl.noOpenSsl", "true");
    }
  }

  private static boolean isHarmless(Binder settings) {
    Ssl traffic = settings.bind("server.ssl", Ssl.class).orElse(null);
    return settings.bind("ringway.boring-ssl", Settings.Use.class).orElse(null) != Settings.Use.OFF
        && traffic != null
        && traffic.isEnabled()
        && traffic.getCiphers() == null
        && !Ssl.isEnabled(settings.bind("management.server.ssl", Ssl.class).orElse(null))
        && !anyBundleChoosesCiphers(settings)
        && !anyRouteHasTls(settings);
  }

  private static boolean anyBundleChoosesCiphers(Binder settings) {
    SslProperties.Bundles bundles =
        settings.bindOrCreate("spring.ssl", SslProperties.class).getBundle();
    return Stream.concat(bundles.getPem().values().stream(), bundles.getJks().values().stream())
        .anyMatch(bundle -> bundle.getOptions().getCiphers() != null);
  }

  private static boolean anyRouteHasTls(Binder settings) {
    return settings
        .bind(GatewayProperties.PREFIX + ".routes", Bindable.listOf(Target.class))
        .orElseGet(List::of)
        .stream()
        .anyMatch(route -> route.uri().matches("(?i)\\s*(https|wss):.*"));
  }

  record Target(@DefaultValue("") String uri) {}
}
