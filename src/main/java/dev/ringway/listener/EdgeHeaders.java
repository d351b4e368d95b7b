package dev.ringway.listener;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.config.Settings;
import dev.ringway.http.HeaderRules;
import dev.ringway.http.Peer;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.AttributeKey;
import java.security.cert.CertificateEncodingException;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.jspecify.annotations.Nullable;

/**
 * The headers that an edge adds for its backends: the request's id, and the client's certificate.
 */
final class EdgeHeaders {
  private static final Pattern SANE_ID = Pattern.compile("[A-Za-z0-9._:;@=+/|-]{1,200}");
  private static final String CLIENT_CERT = "Client-Cert";
  private static final AttributeKey<String> CERTIFICATE =
      AttributeKey.valueOf(EdgeHeaders.class, "certificate");

  private EdgeHeaders() {}

  static List<String> namesUnder(Settings settings) {
    return Stream.of(settings.requestId(), settings.clientCertHeader() ? CLIENT_CERT : null)
        .filter(Objects::nonNull)
        .toList();
  }

  /** Null without {@code request-id}. It must be safe in a log line and in JSON as it is. */
  static @Nullable String idFor(Settings settings, HttpHeaders request, Peer peer) {
    String name = settings.requestId();
    if (name == null) {
      return null;
    }
    List<String> sent = peer.trusted() ? request.getAll(name) : List.of();
    if (sent.size() == 1 && SANE_ID.matcher(sent.get(0)).matches()) {
      return sent.get(0);
    }
    ThreadLocalRandom random = ThreadLocalRandom.current();
    return HexFormat.of().toHexDigits(random.nextLong())
        + HexFormat.of().toHexDigits(random.nextLong());
  }

  static void admit(
      Settings settings, RequestRecord record, HttpHeaders request, Peer peer, Channel channel) {
    if (settings.requestId() != null) {
      request.set(settings.requestId(), record.id());
    }
    if (settings.clientCertHeader()) {
      if (!peer.trusted()) {
        request.names().stream()
            .filter(HeaderRules::isClientCert)
            .toList()
            .forEach(request::remove);
      }
      // The certificate of a proxy that speaks for someone else is not that client's.
      String own =
          request.contains(CLIENT_CERT) || HeaderRules.namesAnotherClient(request)
              ? ""
              : certificateOf(channel);
      if (!own.isEmpty()) {
        request.set(CLIENT_CERT, own);
      }
    }
  }

  /** As a byte sequence of RFC 8941, or empty if the handshake verified none. */
  private static String certificateOf(Channel channel) {
    Channel socket = channel instanceof Http2StreamChannel ? channel.parent() : channel;
    String known = socket.attr(CERTIFICATE).get();
    if (known == null) {
      SslHandler tls = socket.pipeline().get(SslHandler.class);
      try {
        known =
            tls == null
                ? ""
                : ":"
                    + Base64.getEncoder()
                        .encodeToString(
                            tls.engine().getSession().getPeerCertificates()[0].getEncoded())
                    + ":";
      } catch (SSLPeerUnverifiedException | CertificateEncodingException none) {
        known = "";
      }
      socket.attr(CERTIFICATE).set(known);
    }
    return known;
  }

  static boolean haveAnAnswer(Settings settings) {
    return settings.requestId() != null || settings.clientCertHeader();
  }

  /** Edits a final response's headers, which are Netty's or Spring's. */
  static void answer(
      Settings settings,
      RequestRecord record,
      Function<String, List<String>> get,
      BiConsumer<String, String> set) {
    if (settings.requestId() != null && record.id() != null) {
      set.accept(settings.requestId(), record.id());
    }
    // No cache behind the client's TLS has that header to go by (RFC 9440, section 2.4).
    if (settings.clientCertHeader()
        && get.apply("Vary").stream()
            .flatMap(line -> Stream.of(line.split(",")))
            .map(String::strip)
            .anyMatch(HeaderRules::isClientCert)) {
      set.accept("Vary", "*");
    }
  }
}
