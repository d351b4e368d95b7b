package dev.ringway.gateway.matching;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ApiVersionsTest {
  private static List<Integer> statuses(Gateway gateway, String path) {
    return Stream.of("V: 1.0", "V: 2.0", "V: abc", "Other: none")
        .map(header -> Wire.call(gateway.port(), "GET", path, header).status())
        .toList();
  }

  @ParameterizedTest
  @CsvSource({"true, 400", "false, 200"})
  void onlyARouteThatAsksForAVersionMindsIt(boolean required, int withoutOne) {
    try (TestBackend backend = new TestBackend("a");
        Gateway gateway =
            Gateway.start(
                new Routes()
                    .route("plain", "ring://default", "Path=/plain")
                    .route("filtered", "ring://default", "Path=/filtered")
                    .filter("AddRequestHeader=A,1")
                    .route("versioned", "ring://default", "Path=/versioned")
                    .set("predicates[1]=Version=1.0")
                    .and(
                        "ringway.pools.default.backends=" + backend.url(),
                        "spring.webflux.apiversion.use.header=V",
                        "spring.webflux.apiversion.supported=1.0,2.0",
                        "spring.webflux.apiversion.required=" + required))) {
      assertThat(statuses(gateway, "/plain")).containsOnly(200);
      assertThat(statuses(gateway, "/filtered")).containsOnly(200);
      assertThat(statuses(gateway, "/versioned")).containsExactly(200, 404, 400, withoutOne);
      String unreadable = "{'target':'%s','headers':{'V':'abc'}}";
      assertThat(gateway.admin("POST", "/admin/explain", unreadable.formatted("/filtered")).text())
          .contains("\"route\":\"filtered\"");
      assertThat(gateway.admin("POST", "/admin/explain", unreadable.formatted("/versioned")).text())
          .contains("400");
    }
  }
}
