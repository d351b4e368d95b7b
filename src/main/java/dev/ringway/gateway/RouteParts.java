package dev.ringway.gateway;

import dev.ringway.config.SpringSettings;
import dev.ringway.config.StartupException;
import dev.ringway.config.Text;
import dev.ringway.config.Warnings;
import java.beans.PropertyDescriptor;
import java.net.URI;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.springframework.beans.BeanUtils;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.filter.FilterDefinition;
import org.springframework.cloud.gateway.filter.factory.GatewayFilterFactory;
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
import org.springframework.core.convert.ConversionService;
import org.springframework.validation.Validator;
import reactor.core.publisher.Flux;

/**
 * Tries the filters and predicates in the settings one by one, since the gateway's own error says
 * neither which it was building nor what it lacks. It warns of arguments that the gateway would
 * drop.
 */
final class RouteParts {
  private final ApplicationContext context;
  private final Warnings warnings;
  private final ConfigurationService binder;
  private final Map<String, GatewayFilterFactory<?>> filters = new HashMap<>();
  private final Map<String, RoutePredicateFactory<?>> predicates = new HashMap<>();

  /** One filter or predicate, and where it stands in the settings. */
  private record Part(String setting, String owner, String name, Map<String, String> args) {}

  RouteParts(ApplicationContext context, Warnings warnings) {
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
    checkFilters(
        SpringSettings.GATEWAY + "default-filters",
        "A default filter",
        gateway.getDefaultFilters());
    List<Route> routes = new ArrayList<>();
    for (int i = 0; i < gateway.getRoutes().size(); i++) {
      RouteDefinition definition = gateway.getRoutes().get(i);
      String setting = SpringSettings.ROUTES + "[" + i + "]";
      String owner = "Route " + Text.quote(String.valueOf(definition.getId()));
      if (definition.isEnabled()) {
        checkPredicates(setting + ".predicates", owner, definition.getPredicates());
        checkFilters(setting + ".filters", owner, definition.getFilters());
        routes.add(build(definition, setting, owner));
      }
    }
    return routes;
  }

  private void checkFilters(String setting, String owner, List<FilterDefinition> definitions) {
    for (int i = 0; i < definitions.size(); i++) {
      FilterDefinition filter = definitions.get(i);
      Part part =
          new Part(
              setting + "[" + i + "]", owner, String.valueOf(filter.getName()), filter.getArgs());
      check(part, "GatewayFilterFactory", filters, alone -> alone.setFilters(List.of(filter)));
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
      if (part.name().equals("Method")) {
        part.args().values().stream()
            .flatMap(list -> Stream.of(list.split(",", -1)))
            .forEach(method -> checkMethod(part, method));
      }
    }
  }

  private <F extends ShortcutConfigurable & Configurable<?>> void check(
      Part part, String kind, Map<String, F> factories, Consumer<RouteDefinition> addTo) {
    F factory = factories.get(part.name());
    String lack =
        factory == null
            ? unknown(part.name(), kind, factories.keySet())
            : Requirements.unmetBy(part.name(), part.args(), context);
    if (factory == null || lack != null) {
      throw new StartupException(part.setting(), part.owner() + ": " + lack);
    }
    RouteDefinition alone = new RouteDefinition();
    alone.setId("trial");
    alone.setUri(URI.create("no://op"));
    addTo.accept(alone);
    build(alone, part.setting(), part.owner());
    part.args()
        .forEach((name, value) -> checkArgument(part, name, factory, factory.getConfigClass()));
  }

  private static String unknown(String name, String kind, Set<String> known) {
    String advice = Requirements.toGet(name);
    String near = Text.nearest(name, known);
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
      throw new StartupException(setting, owner + ": " + Text.rootCause(e));
    }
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
    List<String> fields =
        Arrays.stream(BeanUtils.getPropertyDescriptors(config))
            .map(PropertyDescriptor::getName)
            .filter(field -> !field.equals("class"))
            .toList();
    String first = Requirements.uniform(name.split("[.\\[]", 2)[0]);
    // A list of values has no names, and a rate limiter reads its own arguments.
    if (factory.shortcutType() == ShortcutConfigurable.ShortcutType.DEFAULT
        && factory.shortcutFieldPrefix().isEmpty()
        && !first.endsWith("ratelimiter")
        && fields.stream().noneMatch(field -> field.toLowerCase(Locale.ROOT).equals(first))) {
      warn(
          part,
          part.name()
              + " has no argument "
              + Text.excerpt(name)
              + ", which is dropped. "
              + didYouMean(name, fields, "It takes " + String.join(", ", fields)));
    }
  }

  private void checkMethod(Part part, String typed) {
    String method = typed.strip().toUpperCase(Locale.ROOT);
    if (!Requirements.METHODS.contains(method) && !method.startsWith("#{")) {
      String near = Text.nearest(method, Requirements.METHODS);
      String message =
          part.owner()
              + ": "
              + Text.excerpt(typed)
              + " is no known method, so only a request with just that method matches";
      if (near == null) {
        warnings.note(part.setting(), message);
      } else {
        warnings.add(part.setting(), message + ". Did you mean " + near + "?");
      }
    }
  }

  private static String didYouMean(String typed, List<String> known, String otherwise) {
    String near = Text.nearest(typed, known);
    return near == null ? otherwise : "Did you mean " + near + "?";
  }

  private void warn(Part part, String message) {
    warnings.add(part.setting(), part.owner() + ": " + message);
  }
}
