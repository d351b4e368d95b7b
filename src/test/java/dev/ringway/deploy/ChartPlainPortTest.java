package dev.ringway.deploy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.ringway.config.Settings;
import dev.ringway.config.binding.SettingsReader;
import io.fabric8.kubernetes.api.model.ContainerPort;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.ServicePort;
import io.fabric8.kubernetes.api.model.networking.v1.NetworkPolicy;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ChartPlainPortTest {
  private static final String TLS = "tls: {existingSecret: certificate}\n";

  @Test
  void port80StandsBeside443FromTheServiceToTheGateway() throws IOException {
    Manifests chart =
        Chart.render(
            TLS
                + """
                plainPort: {enabled: true, nodePort: 30080}
                service: {type: LoadBalancer}
                networkPolicy: {enabled: true}
                """);
    assertThat(chart.named(Service.class, "edge-ringway").getSpec().getPorts())
        .extracting(
            ServicePort::getPort,
            port -> port.getTargetPort().getStrVal(),
            ServicePort::getNodePort)
        .containsExactly(tuple(443, "traffic", null), tuple(80, "plain", 30080));
    assertThat(chart.container().getPorts())
        .extracting(ContainerPort::getName, ContainerPort::getContainerPort)
        .contains(tuple("plain", 8000));
    assertThat(chart.only(NetworkPolicy.class).getSpec().getIngress().get(0).getPorts())
        .extracting(port -> port.getPort().getIntVal())
        .containsExactly(8080, 8000);
    assertThat(SettingsReader.read(chart.environment()).plainPort())
        .isEqualTo(new Settings.PlainPort(8000, 443));
  }

  @ParameterizedTest
  @CsvSource({"null, 8443", "30443, 30443"})
  void redirectsFollowTheServiceUnlessToldOtherwise(String given, int expected) throws IOException {
    String values =
        "service: {port: 8443}\nplainPort: {enabled: true, containerPort: 9000, redirectPort: %s}";
    Manifests chart = Chart.render(TLS + values.formatted(given));
    assertThat(SettingsReader.read(chart.environment()).plainPort())
        .isEqualTo(new Settings.PlainPort(9000, expected));
  }

  /** Values that are reused from an earlier chart have no plainPort at all. */
  @ParameterizedTest
  @ValueSource(strings = {"", "plainPort: null"})
  void tlsAloneOpensNoPlainPort(String values) throws IOException {
    Manifests chart = Chart.render(TLS + "networkPolicy: {enabled: true}\n" + values);
    assertThat(chart.named(Service.class, "edge-ringway").getSpec().getPorts()).hasSize(1);
    assertThat(chart.container().getPorts()).hasSize(2);
    assertThat(chart.only(NetworkPolicy.class).getSpec().getIngress().get(0).getPorts()).hasSize(1);
    assertThat(chart.settings()).doesNotContain("plain-port");
  }
}
