package dev.ringway.discovery;

import static dev.ringway.testing.TestSlices.pod;
import static dev.ringway.testing.TestSlices.port;
import static dev.ringway.testing.TestSlices.slice;
import static dev.ringway.testing.TestSlices.terminating;
import static dev.ringway.testing.TestSlices.unready;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.config.DiscoverySettings.Family;
import io.fabric8.kubernetes.api.model.discovery.v1.Endpoint;
import io.fabric8.kubernetes.api.model.discovery.v1.EndpointConditions;
import io.fabric8.kubernetes.api.model.discovery.v1.EndpointSlice;
import java.util.List;
import org.junit.jupiter.api.Test;

class EndpointSliceReaderTest {
  private final Endpoint a = pod("a", "127.0.0.2");
  private final Endpoint b = pod("b", "127.0.0.3");

  @Test
  void joinsSlicesAndResolvesTheNamedPortInEach() throws Exception {
    EndpointSlice old = slice("users-1", 80, a);
    EndpointSlice moved = slice("users-2", 0, b);
    moved.setPorts(List.of(port("metrics", 9090), port("http", 8080)));
    EndpointSlice without = slice("users-3", 0, pod("c", "127.0.0.4"));
    without.setPorts(List.of(port("metrics", 9090)));

    assertThat(read("http", Family.IPV4, old, moved, without))
        .containsExactly("a 127.0.0.2:80 ACTIVE ready", "b 127.0.0.3:8080 ACTIVE ready");
  }

  @Test
  void believesTheLiveCopyOfAPodThatIsListedTwiceInAnyOrder() throws Exception {
    EndpointSlice stale = slice("users-1", 80, terminating(a), unready(b));
    EndpointSlice fresh = slice("users-2", 80, pod("a", "127.0.0.9"), b);

    assertThat(read("http", Family.IPV4, stale, fresh))
        .containsExactly("a 127.0.0.9:80 ACTIVE ready", "b 127.0.0.3:80 ACTIVE ready")
        .isEqualTo(read("http", Family.IPV4, fresh, stale));
  }

  @Test
  void canNameAPodByItsAddress() throws Exception {
    EndpointSliceReader slices =
        new EndpointSliceReader(
            new DiscoverySettings.Kubernetes(
                "users", null, null, "http", Family.IPV4, DiscoverySettings.Id.ADDRESS));

    assertThat(slices.backends(List.of(slice("users-1", 8080, a, b))))
        .extracting(found -> found.spec().id())
        .containsExactly("127.0.0.2:8080", "127.0.0.3:8080");
  }

  @Test
  void usesOneAddressFamily() throws Exception {
    EndpointSlice four = slice("users-1", 80, a);
    EndpointSlice six = slice("users-2", 80, pod("a", "0:0:0:0:0:0:0:1"));
    six.setAddressType("IPv6");

    assertThat(read("http", Family.IPV4, four, six)).containsExactly("a 127.0.0.2:80 ACTIVE ready");
    assertThat(read("http", Family.IPV6, four, six)).containsExactly("a [::1]:80 ACTIVE ready");
  }

  @Test
  void readsTheConditions() throws Exception {
    Endpoint unset = pod("c", "127.0.0.4");
    unset.setConditions(new EndpointConditions());

    assertThat(read("http", Family.IPV4, slice("users-1", 80, unready(a), terminating(b), unset)))
        .containsExactly(
            "a 127.0.0.2:80 ACTIVE unready",
            "b 127.0.0.3:80 DRAINING ready",
            "c 127.0.0.4:80 ACTIVE ready");
  }

  @Test
  void anEndpointThatIsNoPodGoesByItsAddress() throws Exception {
    a.setTargetRef(null);

    assertThat(read("http", Family.IPV4, slice("users-1", 80, a)))
        .containsExactly("127.0.0.2:80 127.0.0.2:80 ACTIVE ready");
  }

  @Test
  void takesAPortByNumberOrTheOnlyTcpOne() throws Exception {
    EndpointSlice slice = slice("users-1", 80, a);
    slice.getPorts().add(port("quic", 443).edit().withProtocol("UDP").build());
    EndpointSlice portless = slice("users-1", 0, a);
    portless.setPorts(null);

    assertThat(read(null, Family.IPV4, slice))
        .containsExactly("a 127.0.0.2:80 ACTIVE ready")
        .isEqualTo(read("80", Family.IPV4, slice))
        .isEqualTo(read("80", Family.IPV4, portless));
  }

  @Test
  void aServiceWithoutPodsHasNoBackends() throws Exception {
    EndpointSlice placeholder = slice("users-1", 80);
    placeholder.setEndpoints(null);
    placeholder.setPorts(null);

    assertThat(read("http", Family.IPV4, placeholder)).isEmpty();
  }

  @Test
  void settingsThatFitNoEndpointAreAFailureThatListsWhatThereIs() {
    EndpointSlice slice = slice("users-1", 80, a);
    slice.getPorts().add(port("metrics", 9090));

    assertThatThrownBy(() -> read("web", Family.IPV4, slice))
        .isInstanceOf(LookupException.class)
        .hasMessageContainingAll("the port web", "IPv4 [http 80, metrics 9090]");
    assertThatThrownBy(() -> read(null, Family.IPV4, slice)).hasMessageContaining("exactly one");
    assertThatThrownBy(() -> read("http", Family.IPV6, slice)).hasMessageContaining("ipv6 address");
  }

  private static List<String> read(String port, Family family, EndpointSlice... slices)
      throws LookupException {
    return new EndpointSliceReader(
            new DiscoverySettings.Kubernetes(
                "users", null, port, "http", family, DiscoverySettings.Id.POD))
        .backends(List.of(slices)).stream()
            .map(
                found ->
                    String.join(
                        " ",
                        found.spec().id(),
                        found.spec().url().authority(),
                        found.spec().state().name(),
                        found.ready() ? "ready" : "unready"))
            .toList();
  }
}
