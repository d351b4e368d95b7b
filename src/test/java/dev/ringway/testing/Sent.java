package dev.ringway.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.http.Inbound;
import dev.ringway.http.Peer;
import dev.ringway.http.TrustedProxies;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.util.NetUtil;
import java.util.List;
import java.util.stream.Stream;

/** A GET as a client sent it. */
public record Sent(String target, HttpHeaders headers, Peer peer) implements Inbound {
  public static final TrustedProxies PROXIES =
      new TrustedProxies(List.of("10.0.0.0/8", " fd00::/8 ", "192.0.2.7"));

  public static Sent from(String address, String target, String... headers) {
    HttpHeaders parsed = new DefaultHttpHeaders();
    Stream.of(headers)
        .map(line -> line.split(": ", 2))
        .forEach(line -> parsed.add(line[0], new String(line[1].getBytes(UTF_8), ISO_8859_1)));
    return new Sent(
        target, parsed, PROXIES.peer(NetUtil.createInetAddressFromIpAddressString(address), false));
  }

  @Override
  public HttpMethod method() {
    return HttpMethod.GET;
  }

  @Override
  public String variable(String name) {
    return name.equals("user") ? "zoë" : null;
  }
}
