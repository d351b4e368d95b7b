package dev.ringway.gateway.check;

import dev.ringway.config.binding.BareDurations;
import dev.ringway.config.mistakes.BindFailures;
import dev.ringway.config.mistakes.Shapes;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.text.Text;
import java.net.URI;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeanUtils;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.bind.validation.BindValidationException;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.filter.FilterDefinition;
import org.springframework.cloud.gateway.filter.factory.GatewayFilterFactory;
import org.springframework.cloud.gateway.filter.ratelimit.Bucket4jRateLimiter;
import org.springframework.cloud.gateway.filter.ratelimit.RedisRateLimiter;
import org.springframework.cloud.gateway.handler.predicate.PredicateDefinition;
import org.springframework.cloud.gateway.handler.predicate.RoutePredicateFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteDefinition;
import org.springframework.cloud.gateway.route.RouteDefinitionRouteLocator;
import org.springframework.cloud.gateway.support.Configurable;
import org.springframework.cloud.gateway.support.ConfigurationService;
import org.springframework.cloud.gateway.support.NameUtils;
import org.springframework.cloud.gateway.support.ShortcutConfigurable;
import org.springframework.context.ApplicationContext;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.convert.ConversionService;
import org.springframework.validation.Validator;
import reactor.core.publisher.Flux;

/**
 * Tries the filters and predicates in the settings one by one, since the gateway's own error says
 * neither which it was building nor what it lacks. It warns of arguments that the gateway would
 * drop.
 */
final class RouteDefinitionCheck {
  private static final String WORD_AND_COLON = "\\S+ *: .*";

  private final ApplicationContext context;
  private final Warnings warnings;
  private final ConfigurationService binder;
  private final Map<String, GatewayFilterFactory<?>> filters = new HashMap<>();
  private final Map<String, RoutePredicateFactory<?>> predicates = new HashMap<>();

  /** One filter or predicate, and where it stands in the settings. */
  private record Part(String setting, String owner, String name, Map<String, String> args) {}

  RouteDefinitionCheck(ApplicationContext context, Warnings warnings) {
    this.context = context;
    this.warnings = warnings;
    // Without a publisher, so that a trial changes no weight or rate limit.
    this.binder =
        new ConfigurationService(
            context,
            () -> context.getBean("webFluxConversionService", ConversionService.class),
            () -> context.getBeanProvider(Validator.class).getIfUnique());
    context
        .getBeanProvider(GatewayFilterFactory.class)
        .forEach(factory -> filters.put(factory.name(), factory));
    context
        .getBeanProvider(RoutePredicateFactory.class)
        .forEach(factory -> predicates.put(factory.name(), factory));
  }

  /**
   * Returns the routes, which are built only to be looked at, or throws a {@link StartupException}.
   */
  List<Route> check(GatewayProperties gateway) {
    checkDefaultFilters(gateway);
    List<Route> routes = new ArrayList<>();
    List<RouteDefinition> definitions = withIds(gateway);
    for (int i = 0; i < definitions.size(); i++) {
      Route route = check(definitions.get(i), i);
      if (route != null) {
        routes.add(route);
      }
    }
    return routes;
  }

  /** Only builds each route, which leaves the judging of its parts to an application. */
  void tryBuilding(GatewayProperties gateway) {
    RouteDefinition defaults = new RouteDefinition();
    defaults.setId("trial");
    defaults.setUri(URI.create("no://op"));
    defaults.setFilters(gateway.getDefaultFilters());
    build(defaults, SpringSettings.GATEWAY + "default-filters", "A default filter");
    List<RouteDefinition> definitions = withIds(gateway);
    for (int i = 0; i < definitions.size(); i++) {
      RouteDefinition route = definitions.get(i);
      if (route.isEnabled()) {
        build(
            route,
            SpringSettings.ROUTES + "[" + i + "]",
            "Route " + Text.quote(String.valueOf(route.getId())));
      }
    }
  }

  /** Says why the gateway leaves routes out. Its own warning would quote their credentials. */
  void reportDropped(GatewayProperties gateway) {
    List<RouteDefinition> definitions = withIds(gateway);
    for (int i = 0; i < definitions.size(); i++) {
      try {
        checkDefaultFilters(gateway);
        check(definitions.get(i), i);
      } catch (StartupException fault) {
        warnings.note(
            SpringSettings.ROUTES + "[" + i + "]", "A route is left out. " + fault.getMessage());
      }
    }
  }

  private void checkDefaultFilters(GatewayProperties gateway) {
    checkFilters(
        SpringSettings.GATEWAY + "default-filters",
        "A default filter",
        gateway.getDefaultFilters());
  }

  /** Null for a route that is not enabled. */
  private @Nullable Route check(RouteDefinition definition, int index) {
    if (!definition.isEnabled()) {
      return null;
    }
    String setting = SpringSettings.ROUTES + "[" + index + "]";
    String owner = "Route " + Text.quote(String.valueOf(definition.getId()));
    checkPredicates(setting + ".predicates", owner, definition.getPredicates());
    checkFilters(setting + ".filters", owner, definition.getFilters());
    Route route = build(definition, setting, owner);
    FilterRequirements.doubtsAboutCors(route)
        .forEach(doubt -> warnings.add(setting + ".metadata", owner + ": " + doubt));
    return route;
  }

  /** The gateway makes up a missing id only as it puts a route in use. Here its place stands in. */
  static List<RouteDefinition> withIds(GatewayProperties gateway) {
    List<RouteDefinition> definitions = new ArrayList<>(gateway.getRoutes());
    for (int i = 0; i < definitions.size(); i++) {
      if (definitions.get(i).getId() == null) {
        RouteDefinition named = new RouteDefinition();
        BeanUtils.copyProperties(definitions.get(i), named);
        named.setId("routes[" + i + "]");
        definitions.set(i, named);
      }
    }
    return definitions;
  }

  private void checkFilters(String setting, String owner, List<FilterDefinition> definitions) {
    for (int i = 0; i < definitions.size(); i++) {
      FilterDefinition filter = definitions.get(i);
      Part part =
          new Part(
              setting + "[" + i + "]", owner, String.valueOf(filter.getName()), filter.getArgs());
      check(part, "GatewayFilterFactory", filters, alone -> alone.setFilters(List.of(filter)));
      checkLimits(
          part, RedisRateLimiter.CONFIGURATION_PROPERTY_NAME, new RedisRateLimiter.Config());
      checkLimits(
          part, Bucket4jRateLimiter.CONFIGURATION_PROPERTY_NAME, new Bucket4jRateLimiter.Config());
    }
  }

  private void checkPredicates(
      String setting, String owner, List<PredicateDefinition> definitions) {
    for (int i = 0; i < definitions.size(); i++) {
      PredicateDefinition predicate = definitions.get(i);
      Part part =
          new Part(
              setting + "[" + i + "]",
              owner,
              String.valueOf(predicate.getName()),
              predicate.getArgs());
      check(
          part,
          "RoutePredicateFactory",
          predicates,
          alone -> alone.setPredicates(List.of(predicate)));
    }
  }

  private <F extends ShortcutConfigurable & Configurable<?>> void check(
      Part part, String kind, Map<String, F> factories, Consumer<RouteDefinition> addTo) {
    F factory = factories.get(part.name());
    String lack =
        factory == null
            ? unknown(part.name(), kind, factories.keySet())
            : FilterRequirements.unmetBy(part.name(), part.args(), context);
    if (factory == null || lack != null) {
      throw new StartupException(part.setting(), part.owner() + ": " + lack);
    }
    RouteDefinition alone = new RouteDefinition();
    alone.setId("trial");
    alone.setUri(URI.create("no://op"));
    addTo.accept(alone);
    // First, since a misspelt argument may be why the part cannot be built.
    part.args()
        .forEach((name, value) -> checkArgument(part, name, factory, factory.getConfigClass()));
    try {
      build(alone, part.setting(), part.owner());
    } catch (StartupException fault) {
      throw lacksArgumentAfterColon(part, factory) || startsWithColon(part, factory)
          ? new StartupException(part.setting(), part.owner() + ": " + adviceOnColon(part, factory))
          : fault;
    }
    if (startsWithColon(part, factory)) {
      warn(part, adviceOnColon(part, factory));
    }
    for (FilterRequirements.Doubt doubt :
        FilterRequirements.doubtsAbout(part.name(), part.args())) {
      if (doubt.mayBeMeant()) {
        warnings.note(part.setting(), part.owner() + ": " + doubt.text());
      } else {
        warn(part, doubt.text());
      }
    }
  }

  private static boolean lacksArgumentAfterColon(Part part, ShortcutConfigurable factory) {
    return part.args().size() < factory.shortcutFieldOrder().size()
        && shortArguments(part).anyMatch(argument -> argument.contains(": "));
  }

  /** A later argument may be free text, in which a colon is meant. The first never is. */
  private static boolean startsWithColon(Part part, ShortcutConfigurable factory) {
    boolean list = factory.shortcutType() != ShortcutConfigurable.ShortcutType.DEFAULT;
    if (list) {
      // Other lists, as that of AddRequestHeadersIfNotPresent, have entries with a colon.
      return part.name().matches("Path|Host|(XForwarded)?RemoteAddr")
          && shortArguments(part).anyMatch(argument -> argument.matches(WORD_AND_COLON));
    }
    String slip = part.name().matches(".*(Header|Cookie)") ? "[\\w-]+ *:.*" : WORD_AND_COLON;
    return factory.shortcutFieldOrder().size() > 1
        && shortArguments(part).limit(1).anyMatch(argument -> argument.matches(slip));
  }

  /** Without what is in braces, where a pattern or an expression may have a colon of its own. */
  private static Stream<String> shortArguments(Part part) {
    return IntStream.range(0, part.args().size())
        .mapToObj(i -> part.args().getOrDefault(NameUtils.generateName(i), ""))
        .map(argument -> argument.replaceAll("\\{[^}]*}", "{}"));
  }

  private static String adviceOnColon(Part part, ShortcutConfigurable factory) {
    boolean named = factory.shortcutType() == ShortcutConfigurable.ShortcutType.DEFAULT;
    return "in "
        + part.name()
        + ", a colon does not separate arguments. Write a comma, as in "
        + Shapes.shortFormOf(part.name(), named ? factory.shortcutFieldOrder() : List.of());
  }

  private static String unknown(String name, String kind, Set<String> known) {
    String advice = FilterRequirements.toGet(name);
    String firstWord = name.split("\\W", 2)[0];
    String near = Text.nearest(firstWord, known);
    if (advice == null && !firstWord.equals(name)) {
      advice = "The short form is " + (near == null ? "NAME" : near) + "=ARGUMENTS";
    }
    return "Unable to find "
        + kind
        + " with name "
        + name
        + (advice != null ? ". " + advice : near != null ? ". Did you mean " + near + "?" : "");
  }

  @SuppressWarnings("rawtypes") // The gateway's constructor takes raw lists.
  private Route build(RouteDefinition definition, String setting, String owner) {
    try {
      return new RouteDefinitionRouteLocator(
              () -> Flux.just(definition),
              new ArrayList<RoutePredicateFactory>(predicates.values()),
              new ArrayList<GatewayFilterFactory>(filters.values()),
              new GatewayProperties(),
              binder)
          .getRoutes()
          .toStream()
          .findFirst()
          .orElseThrow();
    } catch (RuntimeException e) {
      throw new StartupException(setting, owner + ": " + problemIn(e, definition));
    }
  }

  private static String problemIn(RuntimeException failure, RouteDefinition trial) {
    if (!(NestedExceptionUtils.getMostSpecificCause(failure) instanceof BindValidationException)) {
      return Text.rootCause(failure);
    }
    String name =
        Stream.concat(
                trial.getFilters().stream().map(FilterDefinition::getName),
                trial.getPredicates().stream().map(PredicateDefinition::getName))
            .collect(Collectors.joining(", "));
    return "in "
        + name
        + ", "
        + BindFailures.rootCause(failure)
        + ". The short form has commas between its arguments, and needs quotes inside [ ]";
  }

  private void checkArgument(
      Part part, String name, ShortcutConfigurable factory, Class<?> config) {
    if (name.startsWith(NameUtils.GENERATED_NAME_PREFIX)) {
      int places = factory.shortcutFieldOrder().size();
      if (factory.shortcutType() == ShortcutConfigurable.ShortcutType.DEFAULT
          && name.equals(NameUtils.generateName(places))) {
        warn(
            part,
            part.name()
                + (places == 0
                    ? " has no short form"
                    : " takes at most " + places + " values in its short form")
                + ", so the rest is dropped. Write it with name: and args:, where a value may hold commas too");
      }
      return;
    }
    // A list of values has no names, and a rate limiter reads its own arguments.
    if (factory.shortcutType() == ShortcutConfigurable.ShortcutType.DEFAULT
        && factory.shortcutFieldPrefix().isEmpty()
        && !Text.uniform(name).contains("ratelimiter")) {
      warnOfName(part, name, config);
    }
  }

  private void warnOfName(Part part, String name, Class<?> config) {
    String fault = ArgumentNames.faultIn(name, config);
    if (fault != null) {
      warn(part, part.name() + fault);
    }
  }

  /** A limiter binds its arguments only when their route is put in use. */
  private void checkLimits(Part part, String prefix, Object config) {
    Map<String, Object> given = new HashMap<>();
    part.args()
        .forEach(
            (name, value) -> {
              if (name.startsWith(prefix + ".")) {
                given.put(name, value);
                warnOfName(part, name.substring(prefix.length() + 1), config.getClass());
                if (Text.uniform(name).endsWith("period") && value.strip().matches("[0-9]+")) {
                  warn(part, BareDurations.advice(name, value.strip()));
                }
              }
            });
    try {
      if (!given.isEmpty()
          && given.values().stream().noneMatch(value -> value.toString().contains("#{"))) {
        binder.with(config).name(prefix).normalizedProperties(given).bind();
      }
    } catch (BindException e) {
      String problem =
          (e.getCause() instanceof BindValidationException ? prefix + "." : e.getName() + ": ")
              + BindFailures.rootCause(e);
      throw new StartupException(part.setting(), part.owner() + ": " + problem);
    }
  }

  private void warn(Part part, String message) {
    warnings.add(part.setting(), part.owner() + ": " + message);
  }

  /**
   * A route as far as Ringway must judge it in an application: where it leads, and by which key.
   */
  Route withKeyAlone(RouteDefinition route, GatewayProperties gateway) {
    RouteDefinition alone = new RouteDefinition();
    BeanUtils.copyProperties(route, alone);
    alone.setPredicates(List.of());
    alone.setFilters(keyFiltersOf(route, gateway));
    int index = withIds(gateway).indexOf(route);
    return build(
        alone,
        SpringSettings.ROUTES + "[" + index + "]",
        "Route " + Text.quote(String.valueOf(route.getId())));
  }

  static List<FilterDefinition> keyFiltersOf(RouteDefinition route, GatewayProperties gateway) {
    return Stream.concat(gateway.getDefaultFilters().stream(), route.getFilters().stream())
        .filter(RouteDefinitionCheck::namesTheKey)
        .toList();
  }

  static boolean namesTheKey(FilterDefinition filter) {
    return "ConsistentHash".equals(filter.getName());
  }
}
