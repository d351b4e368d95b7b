package dev.ringway.listener;

import static io.netty.handler.ssl.ApplicationProtocolNames.HTTP_1_1;
import static io.netty.handler.ssl.ApplicationProtocolNames.HTTP_2;
import static java.util.Objects.requireNonNull;

import dev.ringway.channel.TlsContexts;
import dev.ringway.text.Text;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.OpenSslContext;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.reactor.netty.NettyReactiveWebServerFactory;
import org.springframework.boot.reactor.netty.NettyServerCustomizer;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.boot.web.server.Ssl;
import org.springframework.boot.web.server.WebServerSslBundle;
import org.springframework.util.StringUtils;
import reactor.netty.http.server.HttpServer;
import reactor.netty.tcp.SslProvider;

/** Serves {@code server.ssl} as Boot does, but with contexts from {@link TlsContexts}. */
final class ServerTls implements NettyServerCustomizer {
  private static final Logger log = LoggerFactory.getLogger(ServerTls.class);
  private static final String ANY_NAME = "";

  private final NettyReactiveWebServerFactory factory;
  private final TlsContexts contexts;
  private final Map<String, SslProvider> byName =
      new ConcurrentSkipListMap<>(String.CASE_INSENSITIVE_ORDER);

  ServerTls(NettyReactiveWebServerFactory factory, TlsContexts contexts) {
    this.factory = factory;
    this.contexts = contexts;
  }

  @Override
  public HttpServer apply(HttpServer server) {
    Ssl ssl = factory.getSsl();
    if (ssl == null || !ssl.isEnabled()) {
      return server;
    }
    SslBundles bundles = factory.getSslBundles();
    use(ssl, ANY_NAME, WebServerSslBundle.get(ssl, bundles));
    follow(ssl, ANY_NAME, ssl.getBundle());
    for (Ssl.ServerNameSslBundle named : ssl.getServerNameBundles()) {
      if (named.serverName().lastIndexOf('*') > 0 || named.serverName().matches("\\*([^.].*)?")) {
        log.warn(
            "The server name {} matches nothing. A wildcard must be the whole first label, as in *.example.com",
            Text.excerpt(named.serverName()));
      }
      use(ssl, named.serverName(), requireNonNull(bundles).getBundle(named.bundle()));
      follow(ssl, named.serverName(), named.bundle());
    }
    log.info(
        "TLS: {}",
        providerFor(null).getSslContext() instanceof OpenSslContext ? "BoringSSL" : "the JDK's");
    return server.secure(
        spec ->
            spec.sslContext(providerFor(null).getSslContext())
                .setSniAsyncMappings((name, found) -> found.setSuccess(providerFor(name))));
  }

  private SslProvider providerFor(@Nullable String name) {
    SslProvider named = name == null ? null : byName.get(name);
    int dot = name == null ? -1 : name.indexOf('.');
    if (named == null && name != null && dot > 0) {
      // A wildcard stands for one label, as in a certificate.
      named = byName.get("*" + name.substring(dot));
    }
    return named != null ? named : requireNonNull(byName.get(ANY_NAME));
  }

  private void follow(Ssl ssl, String name, @Nullable String bundle) {
    if (bundle != null && StringUtils.hasText(bundle)) {
      requireNonNull(factory.getSslBundles())
          .addBundleUpdateHandler(bundle, renewed -> use(ssl, name, renewed));
    }
  }

  private void use(Ssl ssl, String name, SslBundle bundle) {
    ClientAuth clientAuth =
        Ssl.ClientAuth.map(
            ssl.getClientAuth(), ClientAuth.NONE, ClientAuth.OPTIONAL, ClientAuth.REQUIRE);
    boolean http2 = factory.getHttp2() != null && factory.getHttp2().isEnabled();
    List<String> protocols = http2 ? List.of(HTTP_2, HTTP_1_1) : List.of();
    byName.put(
        name,
        SslProvider.builder()
            .sslContext(contexts.forServer(bundle, clientAuth, protocols))
            .build());
  }
}
