package dev.ringway.upstream;

import dev.ringway.config.Settings;
import io.netty.handler.ssl.ApplicationProtocolConfig;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.OpenSsl;
import io.netty.handler.ssl.OpenSslCachingX509KeyManagerFactory;
import io.netty.handler.ssl.OpenSslContext;
import io.netty.handler.ssl.OpenSslSessionContext;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import java.security.KeyStore;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslOptions;

/** Makes the TLS contexts of both sides: on BoringSSL where that can do all that a bundle asks. */
public final class TlsContexts {
  private static final Set<String> KEY_STORES_IN_FILES = Set.of("JKS", "PKCS12");

  private final Settings.Use boringSsl;

  public TlsContexts(Settings.Use boringSsl) {
    this.boringSsl = boringSsl;
  }

  public SslContext forServer(SslBundle bundle, ClientAuth clientAuth, List<String> protocols) {
    SslContext context =
        build(
            SslContextBuilder.forServer(keysOf(bundle)).clientAuth(clientAuth), bundle, protocols);
    if (context.sessionContext() instanceof OpenSslSessionContext sessions) {
      // Without keys, BoringSSL makes its own and rotates them.
      sessions.setTicketKeys();
    }
    return context;
  }

  /** Without a bundle, the JVM's trust applies. */
  public SslContext forClient(@Nullable SslBundle bundle, List<String> protocols) {
    SslContextBuilder builder =
        SslContextBuilder.forClient().endpointIdentificationAlgorithm("HTTPS");
    return build(bundle == null ? builder : builder.keyManager(keysOf(bundle)), bundle, protocols);
  }

  /** For a client of a port that this process has just opened, whose certificate needs no check. */
  public static SslContext forOwnServer(SslContext server, String protocol) {
    return build(
        SslContextBuilder.forClient()
            .sslProvider(server instanceof OpenSslContext ? SslProvider.OPENSSL : SslProvider.JDK)
            .endpointIdentificationAlgorithm(null)
            .trustManager(InsecureTrustManagerFactory.INSTANCE),
        List.of(protocol));
  }

  private SslContext build(
      SslContextBuilder builder, @Nullable SslBundle bundle, List<String> protocols) {
    builder.sslProvider(suitsBoringSsl(bundle) ? SslProvider.OPENSSL : SslProvider.JDK);
    if (bundle != null) {
      builder.trustManager(bundle.getManagers().getTrustManagerFactory());
      builder.protocols(bundle.getOptions().getEnabledProtocols());
      builder.ciphers(SslOptions.asSet(bundle.getOptions().getCiphers()));
    }
    return build(builder, protocols);
  }

  private static SslContext build(SslContextBuilder builder, List<String> protocols) {
    if (!protocols.isEmpty()) {
      builder.applicationProtocolConfig(
          new ApplicationProtocolConfig(
              ApplicationProtocolConfig.Protocol.ALPN,
              ApplicationProtocolConfig.SelectorFailureBehavior.NO_ADVERTISE,
              ApplicationProtocolConfig.SelectedListenerFailureBehavior.ACCEPT,
              protocols));
    }
    try {
      return builder.build();
    } catch (SSLException e) {
      throw new IllegalStateException("Cannot set up TLS", e);
    }
  }

  /** Netty would otherwise convert the key for BoringSSL at every handshake. */
  private KeyManagerFactory keysOf(SslBundle bundle) {
    KeyManagerFactory keys = bundle.getManagers().getKeyManagerFactory();
    return suitsBoringSsl(bundle) ? new OpenSslCachingX509KeyManagerFactory(keys) : keys;
  }

  /** BoringSSL cannot be held to a choice of TLS 1.3 ciphers, or use a key that it may not read. */
  private boolean suitsBoringSsl(@Nullable SslBundle bundle) {
    if (boringSsl == Settings.Use.OFF || !OpenSsl.isAvailable()) {
      return false;
    }
    if (bundle == null) {
      return true;
    }
    KeyStore keys = bundle.getStores().getKeyStore();
    return bundle.getOptions().getCiphers() == null
        && (keys == null || KEY_STORES_IN_FILES.contains(keys.getType().toUpperCase(Locale.ROOT)));
  }
}
