package dev.ringway.discovery;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.placement.Slots;
import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.BackendUrl;
import dev.ringway.pool.Discovered;
import dev.ringway.text.Text;
import io.fabric8.kubernetes.api.model.ObjectReference;
import io.fabric8.kubernetes.api.model.discovery.v1.Endpoint;
import io.fabric8.kubernetes.api.model.discovery.v1.EndpointConditions;
import io.fabric8.kubernetes.api.model.discovery.v1.EndpointPort;
import io.fabric8.kubernetes.api.model.discovery.v1.EndpointSlice;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BinaryOperator;
import org.jspecify.annotations.Nullable;

/** Reads the backends out of a Service's EndpointSlices. */
final class EndpointSliceReader {
  /** A pod may be in two slices for a while. Every replica must believe the same one. */
  private static final Comparator<Discovered> BEST_FIRST =
      Comparator.comparing((Discovered backend) -> !backend.spec().isActive())
          .thenComparing(backend -> !backend.ready())
          .thenComparing(backend -> backend.spec().url().authority());

  private final DiscoverySettings.Kubernetes settings;

  EndpointSliceReader(DiscoverySettings.Kubernetes settings) {
    this.settings = settings;
  }

  /**
   * Throws if the Service has endpoints but the settings fit none, which is not the same as none.
   */
  List<Discovered> backends(List<EndpointSlice> slices) throws LookupException {
    List<EndpointSlice> filled =
        slices.stream().filter(slice -> !orNone(slice.getEndpoints()).isEmpty()).toList();
    Map<String, Discovered> byId = new TreeMap<>();
    for (EndpointSlice slice : filled) {
      Integer port = port(slice);
      if (port != null && settings.family().name().equalsIgnoreCase(slice.getAddressType())) {
        for (Endpoint endpoint : slice.getEndpoints()) {
          Discovered backend = backend(endpoint, port);
          if (backend != null) {
            byId.merge(backend.spec().id(), backend, BinaryOperator.minBy(BEST_FIRST));
          }
        }
      }
    }
    if (byId.isEmpty() && !filled.isEmpty()) {
      throw mismatch(filled);
    }
    return List.copyOf(byId.values());
  }

  private @Nullable Integer port(EndpointSlice slice) {
    String wanted = settings.port();
    List<EndpointPort> ports = tcpPorts(slice);
    if (wanted == null) {
      return ports.size() == 1 ? ports.get(0).getPort() : null;
    }
    // A headless Service need not declare any port.
    if (orNone(slice.getPorts()).isEmpty() && wanted.matches("[0-9]+")) {
      return Integer.valueOf(wanted);
    }
    return ports.stream()
        .filter(port -> wanted.equals(port.getName()) || wanted.equals(port.getPort().toString()))
        .map(EndpointPort::getPort)
        .findFirst()
        .orElse(null);
  }

  private @Nullable Discovered backend(Endpoint endpoint, int port) {
    // Kubernetes defines no meaning for any address but the first.
    List<String> addresses = orNone(endpoint.getAddresses());
    InetAddress address =
        addresses.isEmpty() ? null : NetUtil.createInetAddressFromIpAddressString(addresses.get(0));
    if (address == null) {
      return null;
    }
    BackendUrl url =
        new BackendUrl(settings.scheme().equals("https"), NetUtil.toAddressString(address), port);
    ObjectReference pod = endpoint.getTargetRef();
    String id =
        settings.id() == DiscoverySettings.Id.ADDRESS || pod == null || pod.getName() == null
            ? url.authority()
            : pod.getName();
    EndpointConditions conditions =
        requireNonNullElse(endpoint.getConditions(), new EndpointConditions());
    boolean terminating = requireNonNullElse(conditions.getTerminating(), false);
    // A terminating pod is never ready, yet is healthy for as long as it serves.
    // Under publishNotReadyAddresses every pod is ready, and only serving tells.
    boolean ready =
        requireNonNullElse(conditions.getServing(), true)
            && (terminating || requireNonNullElse(conditions.getReady(), true));
    BackendSpec.State state = terminating ? BackendSpec.State.DRAINING : BackendSpec.State.ACTIVE;
    return new Discovered(
        new BackendSpec(id, url, 1, state, Slots.NONE, BackendSpec.Source.DISCOVERY),
        ready,
        pod == null ? null : pod.getUid());
  }

  private LookupException mismatch(List<EndpointSlice> slices) {
    return new LookupException(
        "no endpoint has an "
            + Text.nameOf(settings.family())
            + " address and "
            + (settings.port() == null ? "exactly one TCP port" : "the port " + settings.port())
            + "; set family and port to one of "
            + slices.stream()
                .map(EndpointSliceReader::offer)
                .distinct()
                .sorted()
                .collect(joining(", ")));
  }

  private static String offer(EndpointSlice slice) {
    return tcpPorts(slice).stream()
        .map(port -> (requireNonNullElse(port.getName(), "") + " " + port.getPort()).strip())
        .collect(joining(", ", slice.getAddressType() + " [", "]"));
  }

  private static List<EndpointPort> tcpPorts(EndpointSlice slice) {
    return orNone(slice.getPorts()).stream()
        .filter(port -> port.getPort() != null)
        .filter(port -> requireNonNullElse(port.getProtocol(), "TCP").equals("TCP"))
        .toList();
  }

  /** The API server sends an empty list as null. */
  private static <T> List<T> orNone(@Nullable List<T> list) {
    return requireNonNullElse(list, List.of());
  }
}
