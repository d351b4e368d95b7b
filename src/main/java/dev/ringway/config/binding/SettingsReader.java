package dev.ringway.config.binding;

import dev.ringway.config.Check;
import dev.ringway.config.PoolSettings;
import dev.ringway.config.Settings;
import dev.ringway.config.StoreSettings;
import dev.ringway.config.mistakes.BindFailures;
import dev.ringway.config.mistakes.Placeholders;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.launch.Executable;
import dev.ringway.text.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.PropertySourcesPlaceholdersResolver;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.MapConfigurationPropertySource;
import org.springframework.boot.convert.ApplicationConversionService;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.annotation.Order;
import org.springframework.core.env.ConfigurableEnvironment;

/** Binds {@link Settings} before any bean is made, so that a mistake stops start-up at once. */
@Order(0)
public final class SettingsReader
    implements ApplicationContextInitializer<ConfigurableApplicationContext> {

  private static final String BEAN = "ringwaySettings";

  @Override
  public void initialize(ConfigurableApplicationContext context) {
    if (Executable.runsIn(context.getEnvironment())) {
      register(context.getEnvironment(), context.getBeanFactory());
    }
  }

  /**
   * Makes the settings of the start a bean, unless they are one. Boot's own binding would pass over
   * mistakes. Whatever a reload may change is read from an edition instead.
   */
  public static void register(
      ConfigurableEnvironment environment, ConfigurableListableBeanFactory beans) {
    if (!beans.containsLocalBean(BEAN)) {
      Warnings warnings = new Warnings(environment);
      Settings settings = read(environment, warnings, beans.getBeanClassLoader());
      beans.registerSingleton("ringwayWarnings", warnings);
      beans.registerSingleton(BEAN, settings);
    }
  }

  /** Reads the settings, or throws a {@link StartupException} that names the one at fault. */
  public static Settings read(ConfigurableEnvironment environment) {
    return readForExecutable(environment, new Warnings(environment));
  }

  /** The same, with the checks that suit the executable or an application. */
  public static Settings read(
      ConfigurableEnvironment environment, Warnings warnings, @Nullable ClassLoader classes) {
    if (Executable.runsIn(environment)) {
      return readForExecutable(environment, warnings);
    }
    Placeholders.check(environment);
    Settings settings = bind(environment, warnings);
    LibrarySettings.check(settings, environment, warnings, classes);
    return settings;
  }

  private static Settings readForExecutable(
      ConfigurableEnvironment environment, Warnings warnings) {
    Placeholders.check(environment);
    SpringSettings.check(environment);
    MisplacedSettings.check(environment, warnings);
    return bind(environment, warnings);
  }

  /** Binds settings that have been read once again, over further defaults. */
  public static Settings withDefaults(
      ConfigurableEnvironment environment, Map<String, String> defaults) {
    List<ConfigurationPropertySource> sources = new ArrayList<>();
    ConfigurationPropertySources.get(environment).forEach(sources::add);
    sources.add(new MapConfigurationPropertySource(defaults));
    return new Binder(sources, new PropertySourcesPlaceholdersResolver(environment), conversions())
        .bindOrCreate("ringway", Settings.class);
  }

  private static ApplicationConversionService conversions() {
    ApplicationConversionService conversions = new ApplicationConversionService();
    // YAML hands over a pool without options as an empty string.
    conversions.addConverter(
        String.class,
        PoolSettings.class,
        text -> {
          Check.that(text.isBlank(), "the value", text, "the settings of a pool");
          return PoolSettings.defaults();
        });
    return conversions;
  }

  private static Settings bind(ConfigurableEnvironment environment, Warnings warnings) {
    var sources = ConfigurationPropertySources.get(environment);
    var placeholders = new PropertySourcesPlaceholdersResolver(environment);
    Binder binder = new Binder(sources, placeholders, conversions());
    UnusedSettings unused = new UnusedSettings();
    try {
      Settings settings =
          binder.bindOrCreate(
              "ringway",
              Bindable.of(Settings.class),
              new BareDurations(unused, placeholders, warnings));
      unused.refuseAny(sources);
      checkStore(settings.store().type(), unused);
      return settings;
    } catch (BindException e) {
      throw BindFailures.refusal(e);
    }
  }

  /** The defaults, but for these properties. */
  public static Settings of(Map<String, String> properties) {
    return new Binder(new MapConfigurationPropertySource(properties))
        .bindOrCreate("ringway", Settings.class);
  }

  private static void checkStore(StoreSettings.Type selected, UnusedSettings unused) {
    for (StoreSettings.Type type : StoreSettings.Type.values()) {
      String section = "ringway.store." + Text.nameOf(type);
      if (type != selected && unused.wasSet(section)) {
        throw new StartupException(
            section + " is set, but ringway.store.type is " + Text.nameOf(selected));
      }
    }
  }
}
