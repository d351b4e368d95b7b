package dev.ringway.http;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HeaderRulesTest {
  private static final Peer STRANGER = new Peer("192.0.2.1", false, false);

  @ParameterizedTest
  @ValueSource(strings = {"X.Forwarded.For", "X_Forwarded+Host", "x~real~ip", "X.Ringway.Backend"})
  void punctuationDoesNotDisguiseAForwardingHeader(String name) {
    HttpHeaders headers = new DefaultHttpHeaders().add(name, "a").add("XaForwardedaFor", "b");
    HeaderRules.admit(headers, STRANGER, false);
    assertThat(headers.names()).containsExactly("XaForwardedaFor");
  }

  @Test
  void aLongConnectionHeaderCostsNoRemovalForEachName() {
    AtomicInteger removals = new AtomicInteger();
    HttpHeaders headers =
        new DefaultHttpHeaders() {
          @Override
          public HttpHeaders remove(String name) {
            removals.incrementAndGet();
            return super.remove(name);
          }
        };
    headers.add("Connection", "absent, A,".repeat(5000)).add("a", "1").add("b", "2");
    HeaderRules.admit(headers, STRANGER, false);
    assertThat(headers.names()).containsExactly("b");
    assertThat(removals).hasValueLessThan(5);
  }
}
