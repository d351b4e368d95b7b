package dev.ringway.reload;

import dev.ringway.config.mistakes.StartupException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.env.ConfigTreePropertySource;
import org.springframework.boot.origin.Origin;
import org.springframework.boot.origin.OriginLookup;
import org.springframework.boot.origin.TextResourceOrigin;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.EnumerablePropertySource;
import org.springframework.core.env.PropertySource;

/** The files that the settings come from, or would if they were there. Thread-safe. */
final class SettingsFiles {
  private static final Pattern LOCATION =
      Pattern.compile("(?:optional:)?(?:file:)?([^:\\[*]+)(\\[.*])?");
  private static final List<String> ENDINGS = List.of(".yaml", ".yml", ".properties");

  private final ConfigurableEnvironment environment;

  /** Each by the name that it was given, since a link may come to lead elsewhere. */
  private volatile Set<Path> filled = Set.of();

  private volatile Set<Path> all = Set.of();

  SettingsFiles(ConfigurableEnvironment environment) {
    this.environment = environment;
    noteAccepted();
  }

  /** Notes which files the environment was read from. */
  void noteAccepted() {
    Set<Path> read = new HashSet<>();
    for (PropertySource<?> source : environment.getPropertySources()) {
      if (source instanceof EnumerablePropertySource<?> named
          && source instanceof OriginLookup<?>) {
        // A config tree has a file for each setting.
        Stream.of(named.getPropertyNames())
            .limit(source instanceof ConfigTreePropertySource ? Long.MAX_VALUE : 1)
            .map(name -> fileOf(OriginLookup.getOrigin(source, name)))
            .filter(Objects::nonNull)
            .forEach(read::add);
      }
    }
    filled =
        read.stream().filter(file -> !FileVersion.of(file).isBlank()).collect(Collectors.toSet());
    all =
        Stream.of(all.stream(), read.stream(), possible())
            .flatMap(files -> files)
            .collect(Collectors.toSet());
  }

  private static @Nullable Path fileOf(@Nullable Origin origin) {
    try {
      return origin instanceof TextResourceOrigin text && text.getResource() != null
          ? absolute(text.getResource().getFile().toPath())
          : null;
    } catch (IOException inAJar) {
      return null;
    }
  }

  private static Path absolute(Path file) {
    return file.toAbsolutePath().normalize();
  }

  /** Boot tells nothing of a file that is absent or has no setting. */
  private Stream<Path> possible() {
    Binder settings = Binder.get(environment);
    Stream<String> named =
        Stream.of("import", "location", "additional-location")
            .flatMap(
                name ->
                    settings
                        .bind("spring.config." + name, Bindable.listOf(String.class))
                        .orElseGet(List::of)
                        .stream())
            .flatMap(locations -> Stream.of(locations.split(";")));
    return Stream.concat(Stream.of("./", "./config/"), named)
        .map(location -> LOCATION.matcher(location.strip()))
        .filter(Matcher::matches)
        .map(found -> found.group(1))
        .flatMap(
            name ->
                name.endsWith("/") ? namesInAFolder().map(file -> name + file) : Stream.of(name))
        .map(name -> absolute(Path.of(name)));
  }

  private Stream<String> namesInAFolder() {
    String[] active = environment.getActiveProfiles();
    Stream<String> profiles =
        Stream.of(active.length > 0 ? active : environment.getDefaultProfiles());
    return Stream.concat(Stream.of(""), profiles.map(profile -> "-" + profile))
        .flatMap(profile -> ENDINGS.stream().map(ending -> "application" + profile + ending));
  }

  Map<Path, FileVersion> versions() {
    return all.stream().collect(Collectors.toMap(file -> file, FileVersion::of));
  }

  /** Throws if a file that had settings is empty, as it is for a moment while it is written. */
  void refuseEmptied() {
    for (Path file : filled) {
      if (Files.exists(file) && FileVersion.of(file).isBlank()) {
        throw new StartupException(
            file + " is empty. If it is meant to hold nothing, write {} in it");
      }
    }
  }

  void refuseMissing() {
    for (Path file : filled) {
      if (!Files.exists(file)) {
        throw new StartupException(file + " is gone. If that is meant, ask for a reload");
      }
    }
  }
}
