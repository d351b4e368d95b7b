package dev.ringway.config;

import static java.util.Objects.requireNonNull;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * Where a pool finds backends.
 *
 * @param forgetAfter Time after which the edits of a backend that is no longer found are dropped.
 */
public record DiscoverySettings(
    @Nullable Kubernetes kubernetes,
    @Nullable Dns dns,
    @Nullable Registry registry,
    @DefaultValue("1h") Duration forgetAfter) {

  public DiscoverySettings {
    if (Stream.of(kubernetes, dns, registry).filter(Objects::nonNull).count() != 1) {
      throw new IllegalArgumentException("expected exactly one of kubernetes, dns and registry");
    }
    Check.duration("forget-after", forgetAfter);
  }

  /** Where it looks, in words. */
  public String describe() {
    if (registry != null) {
      return "the registry's service " + registry.service();
    }
    return kubernetes != null
        ? "the Service " + kubernetes.service()
        : "the DNS name " + requireNonNull(dns).name();
  }

  private static String checkScheme(String text) {
    String scheme = text.strip().toLowerCase(Locale.ROOT);
    Check.that(scheme.equals("http") || scheme.equals("https"), "scheme", text, "http or https");
    return scheme;
  }

  /**
   * The EndpointSlices of a Service.
   *
   * @param service Name of the Service.
   * @param namespace Its namespace. The gateway's own by default.
   * @param port Name of the Service's port, or its number on the pods. Not needed where there is
   *     only one.
   * @param scheme http or https.
   * @param family The address family to use.
   * @param id What names a backend, and so places its keys.
   */
  public record Kubernetes(
      String service,
      @Nullable String namespace,
      @Nullable String port,
      @DefaultValue("http") String scheme,
      @DefaultValue("ipv4") Family family,
      @DefaultValue("pod") Id id) {
    public Kubernetes {
      service = Check.required("service", service);
      namespace = Check.textOrNull(namespace);
      port = Check.textOrNull(port);
      scheme = checkScheme(scheme);
      StoreSettings.checkKubernetesName("service", service);
      Check.that(!service.contains("."), "service", service, "a name without its namespace");
      StoreSettings.checkKubernetesName("namespace", namespace);
      if (port != null && port.matches("-?[0-9]+")) {
        Check.that(port.length() <= 5, "port", port, "a whole number from 1 to 65535");
        Check.range("port", Integer.parseInt(port), 1, 65_535);
      } else {
        StoreSettings.checkKubernetesName("port", port);
      }
    }
  }

  /**
   * A DNS name.
   *
   * @param name The fully qualified name to look up.
   * @param port Port of the backends, for A or AAAA records. Without it, SRV records are read.
   * @param scheme http or https.
   * @param family The address family to use.
   * @param servers Name servers as address:port. The system's by default.
   */
  public record Dns(
      String name,
      @Nullable Integer port,
      @DefaultValue("http") String scheme,
      @DefaultValue("ipv4") Family family,
      @DefaultValue List<String> servers) {
    private static final Pattern NAME = Pattern.compile("([\\w-]{1,63}\\.)*[\\w-]{1,63}\\.?");
    private static final Pattern SERVER =
        Pattern.compile("(\\[[^\\]]+]|[0-9.]+)(?::([0-9]{1,5}))?");

    public Dns {
      name = Check.required("name", name);
      Check.that(
          name.length() <= 253 && NAME.matcher(name).matches() && !NetUtil.isValidIpV4Address(name),
          "name",
          name,
          "a DNS name such as users.example.com");
      if (port != null) {
        Check.range("port", port, 1, 65_535);
      }
      scheme = checkScheme(scheme);
      servers.forEach(Dns::parseServer);
    }

    public List<InetSocketAddress> serverAddresses() {
      return servers.stream().map(Dns::parseServer).toList();
    }

    private static InetSocketAddress parseServer(String text) {
      Matcher parts = SERVER.matcher(text.strip());
      if (parts.matches()) {
        InetAddress address = NetUtil.createInetAddressFromIpAddressString(parts.group(1));
        int port = parts.group(2) == null ? 53 : Integer.parseInt(parts.group(2));
        if (address != null && port >= 1 && port <= 65_535) {
          return new InetSocketAddress(address, port);
        }
      }
      throw Check.refusal("servers", text, "an IP address and a port, such as 127.0.0.1:53");
    }
  }

  /**
   * A service in the application's ReactiveDiscoveryClient.
   *
   * @param service Name of the service.
   * @param id What names a backend, and so places its keys.
   * @param interval Time between looks at the client.
   * @param scheme http or https, in place of what each instance says.
   */
  public record Registry(
      String service,
      @DefaultValue("address") InstanceId id,
      @DefaultValue("2s") Duration interval,
      @Nullable String scheme) {
    public Registry {
      scheme = scheme == null ? null : checkScheme(scheme);
      service = Check.required("service", service);
      Check.duration("interval", interval);
    }
  }

  /** What a registered instance's backend takes as its id. */
  public enum InstanceId {
    ADDRESS,
    INSTANCE
  }

  /** What a pod's backend takes as its id. */
  public enum Id {
    POD,
    ADDRESS
  }

  /** An address family. */
  public enum Family {
    IPV4,
    IPV6
  }
}
