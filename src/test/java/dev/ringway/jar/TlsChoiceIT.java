package dev.ringway.jar;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Certificates;
import dev.ringway.testing.JarGateway;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Whether BoringSSL is loaded is settled once for a process. */
@EnabledOnOs(OS.LINUX)
class TlsChoiceIT {
  private static final String ROUTE = "spring.cloud.gateway.server.webflux.routes[0].";

  @ParameterizedTest
  @CsvSource({
    "BoringSSL, " + ROUTE + "uri=ring://default " + ROUTE + "predicates[0]=Path=/**",
    "the JDK's, " + ROUTE + "uri=https://127.0.0.1:9 " + ROUTE + "predicates[0]=Path=/**",
    "the JDK's, server.ssl.ciphers=TLS_DHE_RSA_WITH_AES_256_GCM_SHA384"
  })
  void itStaysOutWhereSpringWouldUseItToo(String provider, String more, @TempDir Path folder) {
    List<String> settings = new ArrayList<>(List.of(more.split(" ", -1)));
    settings.add(
        "server.ssl.key-store=" + Certificates.create(folder.resolve("key"), "ip:127.0.0.1"));
    settings.add("server.ssl.key-store-password=" + Certificates.PASSWORD);
    try (JarGateway gateway = JarGateway.start(folder, settings.toArray(String[]::new))) {
      assertThat(gateway.log()).contains("TLS: " + provider);
    }
  }
}
