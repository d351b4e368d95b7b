package dev.ringway.gateway.matching;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.handler.predicate.HostRoutePredicateFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.HasConfig;
import org.springframework.util.AntPathMatcher;

/**
 * Matches Host as servers do: in any letter case, with or without a final dot, and on any port
 * unless the pattern names one. Both lanes' Host predicates use it. Variables keep the client's
 * spelling, since they may be keys.
 */
final class CanonicalHosts extends AntPathMatcher {
  private static final List<String> DEFAULT_PORTS = List.of(":80", ":443");

  /**
   * The patterns of the routes that ask for nothing but a host. One for a name and a port keeps its
   * requests; one with more predicates must not, or it would open a guard for all that it leaves.
   */
  private volatile Set<String> declared = Set.of();

  CanonicalHosts() {
    super(".");
    setCaseSensitive(false);
  }

  void learn(List<Route> routes) {
    Set<String> patterns = new HashSet<>();
    for (Route route : routes) {
      List<HasConfig> predicates = RoutePredicates.of(route);
      if (predicates.size() == 1
          && predicates.get(0).getConfig() instanceof HostRoutePredicateFactory.Config config
          && !route.getPredicate().toString().contains("!")) {
        config.getPatterns().forEach(each -> patterns.add(each.toLowerCase(Locale.ROOT)));
      }
    }
    declared = patterns;
  }

  @Override
  public boolean match(String pattern, String host) {
    return matchingForm(pattern, host) != null;
  }

  @Override
  public Map<String, String> extractUriTemplateVariables(String pattern, String host) {
    String form = matchingForm(pattern, host);
    return super.extractUriTemplateVariables(pattern, form == null ? host : form);
  }

  /** The spelling of the host that the pattern matches, if there is one. */
  private @Nullable String matchingForm(String pattern, String host) {
    if (!super.match(pattern, host)) {
      return matchingCanonicalForm(pattern, host);
    }
    // A wildcard would take what follows a final dot, be it nothing or the port, for a label.
    boolean doubtful = hasFinalDot(host) && !hasFinalDot(pattern);
    return doubtful && matchingCanonicalForm(pattern, host) == null ? null : host;
  }

  private @Nullable String matchingCanonicalForm(String pattern, String host) {
    int colon = host.lastIndexOf(':');
    boolean hasPort = colon > host.lastIndexOf(']');
    String name = canonicalName(hasPort ? host.substring(0, colon) : host);
    String port = hasPort ? ":" + withoutZeros(host.substring(colon + 1)) : "";
    String lower = pattern.toLowerCase(Locale.ROOT);
    if (!(name + port).equals(host) && super.match(pattern, name + port)) {
      return name + port;
    }
    if (hasPort) {
      return !declared.contains(lower + port) && super.match(pattern, name) ? name : null;
    }
    for (String implied : DEFAULT_PORTS) {
      if (lower.endsWith(implied)
          && !declared.contains(lower.substring(0, lower.length() - implied.length()))
          && super.match(pattern, name + implied)) {
        return name + implied;
      }
    }
    return null;
  }

  private static boolean hasFinalDot(String host) {
    return host.endsWith(".") || host.contains(".:");
  }

  private static String canonicalName(String name) {
    InetAddress literal =
        name.startsWith("[") ? NetUtil.createInetAddressFromIpAddressString(name) : null;
    if (literal != null) {
      return "[" + NetUtil.toAddressString(literal) + "]";
    }
    int start = 0;
    int end = name.length();
    while (start < end && name.charAt(end - 1) == '.') {
      end--;
    }
    while (start < end && name.charAt(start) == '.') {
      start++;
    }
    return name.substring(start, end);
  }

  private static String withoutZeros(String port) {
    int start = 0;
    while (start < port.length() - 1 && port.charAt(start) == '0') {
      start++;
    }
    return port.substring(start);
  }
}
