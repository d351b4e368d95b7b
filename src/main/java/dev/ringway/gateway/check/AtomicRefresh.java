package dev.ringway.gateway.check;

import dev.ringway.config.mistakes.Locations;
import dev.ringway.config.mistakes.Placeholders;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.config.mistakes.StartupFailures;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.pool.RefusedException;
import dev.ringway.text.Text;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.logging.LogLevel;
import org.springframework.cloud.autoconfigure.RefreshAutoConfiguration.RefreshProperties;
import org.springframework.cloud.context.refresh.ConfigDataContextRefresher;
import org.springframework.cloud.context.scope.refresh.RefreshScope;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.config.GlobalCorsProperties;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MutablePropertySources;
import org.springframework.core.env.PropertySource;
import org.springframework.web.cors.reactive.UrlBasedCorsConfigurationSource;

/**
 * Spring Cloud's refresh, but all or nothing. The stock one reloads routes and passes over the
 * rest.
 */
final class AtomicRefresh extends ConfigDataContextRefresher {
  // Names are in lower case, without '-'.
  private static final Pattern READ_ONCE =
      Pattern.compile(
          "(?!spring\\.cloud\\.gateway\\.server\\.webflux\\.(routes|defaultfilters|globalcors\\.corsconfigurations)\\b|logging\\.level\\.|spring\\.config\\.)"
              + "(ringway|server|management|spring|logging|resilience4j)\\..*");
  private static final int NAMES_SHOWN = 10;

  private final ConfigurableEnvironment environment;

  AtomicRefresh(
      ConfigurableApplicationContext context, RefreshScope scope, RefreshProperties properties) {
    super(context, scope, properties);
    this.environment = context.getEnvironment();
  }

  @Override
  @SuppressWarnings("ReferenceEquality") // Sources of one name are equal.
  protected void updateEnvironment() {
    MutablePropertySources sources = environment.getPropertySources();
    List<PropertySource<?>> before = sources.stream().toList();
    Map<ConfigurationPropertyName, String> fixed = settingsReadOnce();
    GatewayProperties proposed;
    try {
      super.updateEnvironment();
      // The stock refresh keeps a file, or a document in one, that is gone.
      before.stream()
          .filter(
              old ->
                  old.getName().startsWith("Config resource") && sources.get(old.getName()) == old)
          .forEach(old -> sources.remove(old.getName()));
      Placeholders.check(environment);
      refuseChangesTo(fixed);
      SpringSettings.check(environment);
      checkCorsAndLogLevels();
      proposed =
          Binder.get(environment).bindOrCreate(GatewayProperties.PREFIX, GatewayProperties.class);
      getContext().getBean(RouteCheck.class).checkDefinitions(proposed, new Warnings(environment));
    } catch (RuntimeException e) {
      String reason = StartupFailures.explain(environment, e);
      restore(sources, before);
      throw new RefusedException(
          RefusedException.Reason.CONFLICT, "The refresh changed nothing. " + reason);
    }
    // Binding anew would keep a list that the settings no longer mention.
    GatewayProperties live = getContext().getBean(GatewayProperties.class);
    live.setRoutes(proposed.getRoutes());
    live.setDefaultFilters(proposed.getDefaultFilters());
    getContext().getBean(GlobalCorsProperties.class).getCorsConfigurations().clear();
  }

  private void checkCorsAndLogLevels() {
    Binder binder = Binder.get(environment);
    binder.bind("logging.level", Bindable.mapOf(String.class, LogLevel.class));
    new UrlBasedCorsConfigurationSource()
        .setCorsConfigurations(
            binder
                .bindOrCreate(SpringSettings.GATEWAY + "globalcors", GlobalCorsProperties.class)
                .getCorsConfigurations());
  }

  private Map<ConfigurationPropertyName, String> settingsReadOnce() {
    Map<ConfigurationPropertyName, String> values = new HashMap<>();
    for (ConfigurationProperty property : Locations.inEffect(environment)) {
      if (READ_ONCE.matcher(Text.uniform(property.getName().toString())).matches()) {
        String text = property.getValue().toString();
        values.put(
            property.getName(),
            text.contains("${random.") ? text : environment.resolvePlaceholders(text));
      }
    }
    return values;
  }

  private void refuseChangesTo(Map<ConfigurationPropertyName, String> before) {
    Map<ConfigurationPropertyName, String> after = settingsReadOnce();
    List<String> changed =
        Stream.concat(before.keySet().stream(), after.keySet().stream())
            .distinct()
            .filter(name -> !Objects.equals(before.get(name), after.get(name)))
            .map(ConfigurationPropertyName::toString)
            .sorted()
            .toList();
    if (!changed.isEmpty()) {
      throw new StartupException(
          "A restart is needed for "
              + String.join(", ", changed.subList(0, Math.min(NAMES_SHOWN, changed.size())))
              + (changed.size() > NAMES_SHOWN ? " and more" : "")
              + ". Only routes, default filters, CORS and log levels can be refreshed, and backends change through the admin API");
    }
  }

  /** The environment is in use, so it is never left empty. */
  private static void restore(MutablePropertySources sources, List<PropertySource<?>> before) {
    sources.stream()
        .filter(added -> !before.contains(added))
        .toList()
        .forEach(added -> sources.remove(added.getName()));
    before.forEach(sources::addLast);
  }
}
