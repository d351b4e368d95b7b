package dev.ringway.key;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.ringway.http.HeaderRules;
import dev.ringway.http.Peer;
import dev.ringway.http.TrustedProxies;
import dev.ringway.testing.Sent;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaderValidationUtil;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The input is header lines, and also an entry of the trusted proxies. */
public final class ForwardingFuzzer {
  private static final TrustedProxies PROXIES =
      new TrustedProxies(List.of("10.0.0.0/8", "fd00::/8"));
  private static final Peer PROXY = new Peer("10.0.0.1", true, false);
  private static final Peer STRANGER = new Peer("192.0.2.1", false, false);
  private static final List<KeySource> KEYS =
      Stream.of("client-ip", "cookie:user", "host", "header:X-User-Id")
          .map(source -> KeySource.parse(source, false, PROXIES))
          .toList();

  // A CGI-style backend may read any punctuation in a name as an underscore.
  private static final Predicate<String> RESERVED =
      Pattern.compile("x[\\W_]ringway[\\W_].*").asMatchPredicate();
  private static final Predicate<String> FORWARDING =
      Pattern.compile("forwarded|x[\\W_]forwarded[\\W_].*|x[\\W_]real[\\W_]ip").asMatchPredicate();
  private static final Set<String> HOP_BY_HOP =
      Set.of("connection", "keep-alive", "proxy-connection", "te", "upgrade");
  private static final Set<String> NEVER_NOMINATED =
      Set.of("host", "content-length", "transfer-encoding");
  private static final Pattern PORT = Pattern.compile("(?<=]|^[0-9.]{7,15}):[0-9]+\\z");

  private ForwardingFuzzer() {}

  public static void check(String input) {
    HttpHeaders sent = headersOf(input);
    for (Peer peer : List.of(PROXY, STRANGER)) {
      checkAdmitted(sent, peer);
      checkClient(sent, peer);
    }
    HttpHeaders trailers = sent.copy();
    HeaderRules.admitTrailers(trailers);
    assertEquals(
        fields(sent, RESERVED.or(FORWARDING).or(HOP_BY_HOP::contains)),
        fields(trailers, name -> false),
        "trailers");
    checkSetting(input);
  }

  /** All that the gateway does with these headers, and no checks. */
  public static void read(String input) {
    HttpHeaders headers = headersOf(input);
    HeaderRules.admit(headers, PROXY, false);
    KEYS.forEach(source -> source.read(new Sent("/", headers, PROXY)));
  }

  private static void checkAdmitted(HttpHeaders sent, Peer peer) {
    Set<String> ofThisHop = new HashSet<>(HOP_BY_HOP);
    elements(sent, "Connection").forEach(name -> ofThisHop.add(name.toLowerCase(Locale.ROOT)));
    ofThisHop.removeAll(NEVER_NOMINATED);
    Predicate<String> dropped =
        RESERVED.or(ofThisHop::contains).or(name -> !peer.trusted() && FORWARDING.test(name));
    for (boolean upgrade : List.of(false, sent.contains("Upgrade"))) {
      HttpHeaders admitted = sent.copy();
      HeaderRules.admit(admitted, peer, upgrade);
      assertEquals(fields(sent, dropped), fields(admitted, HOP_BY_HOP::contains), "admitted");
      assertEquals(upgrade ? List.of("Upgrade") : List.of(), admitted.getAll("Connection"));
      assertEquals(upgrade, admitted.contains("Upgrade"));
      assertFalse(admitted.contains("Keep-Alive") || admitted.contains("Proxy-Connection"));
      assertTrue(admitted.getAll("TE").stream().allMatch("trailers"::equals));
      KEYS.forEach(source -> source.read(new Sent("/", admitted, peer)));
    }
  }

  /** A name that was looked up would give an address that no hop spells. */
  private static void checkClient(HttpHeaders sent, Peer peer) {
    String client = PROXIES.clientOf(peer, sent);
    assertTrue(NetUtil.isValidIpV4Address(client) || NetUtil.isValidIpV6Address(client), client);
    String expected = peer.address();
    List<String> hops = elements(sent, "X-Forwarded-For");
    for (int i = hops.size() - 1; i >= 0 && isProxy(expected); i--) {
      InetAddress hop =
          NetUtil.createInetAddressFromIpAddressString(PORT.matcher(hops.get(i)).replaceFirst(""));
      if (hop == null) {
        break;
      }
      expected = NetUtil.toAddressString(hop);
    }
    assertEquals(expected, client, "the client");
  }

  private static boolean isProxy(String address) {
    return address.startsWith("10.") || (address.startsWith("fd") && address.indexOf(':') == 4);
  }

  private static void checkSetting(String entry) {
    TrustedProxies proxies;
    try {
      proxies = new TrustedProxies(List.of(entry));
    } catch (IllegalArgumentException refused) {
      assertTrue(refused.getMessage().startsWith("an entry is "), refused::toString);
      return;
    }
    InetAddress own = NetUtil.createInetAddressFromIpAddressString(entry.strip().split("/", 2)[0]);
    assertTrue(proxies.peer(own, false).trusted(), "a network lacks its own address");
  }

  /** Leaves out the lines that the decoder would refuse. */
  private static HttpHeaders headersOf(String input) {
    HttpHeaders headers = new DefaultHttpHeaders();
    for (String line : input.split("\n", 1000)) {
      String[] parts = line.split(":", 2);
      if (parts.length == 2
          && !parts[0].isEmpty()
          && HttpHeaderValidationUtil.validateToken(parts[0]) < 0
          && HttpHeaderValidationUtil.validateValidHeaderValue(parts[1].trim()) < 0) {
        headers.add(parts[0], parts[1].trim());
      }
    }
    return headers;
  }

  private static List<String> elements(HttpHeaders headers, String name) {
    return headers.getAll(name).stream()
        .flatMap(line -> Arrays.stream(line.split(",", -1)))
        .map(String::trim)
        .toList();
  }

  private static List<String> fields(HttpHeaders headers, Predicate<String> leftOut) {
    return headers.entries().stream()
        .filter(field -> !leftOut.test(field.getKey().toLowerCase(Locale.ROOT)))
        .map(field -> field.getKey() + ":" + field.getValue())
        .toList();
  }
}
