package dev.ringway.channel;

import dev.ringway.config.Settings;
import dev.ringway.internals.NettyInternals;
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
import java.security.KeyStoreException;
import java.security.cert.Certificate;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslOptions;

/**
 * Makes the TLS contexts of both sides. BoringSSL refuses certificates that the JDK takes, such as
 * P-521 and Ed25519, so it is used only where no peer's certificate is checked.
 */
public final class TlsContexts {
  private static final Set<String> USUAL_KEYS = Set.of("RSA", "EC");
  private static final Set<String> KEY_STORES_IN_FILES = Set.of("JKS", "PKCS12");

  private final Settings.Use boringSsl;

  public TlsContexts(Settings.Use boringSsl) {
    this.boringSsl = boringSsl;
  }

  public SslContext forServer(SslBundle bundle, ClientAuth clientAuth, List<String> protocols) {
    boolean boring = clientAuth == ClientAuth.NONE && suitsBoringSsl(bundle);
    KeyManagerFactory keys = bundle.getManagers().getKeyManagerFactory();
    SslContextBuilder builder =
        // Without the cache, Netty would convert the key at every handshake.
        SslContextBuilder.forServer(boring ? new OpenSslCachingX509KeyManagerFactory(keys) : keys)
            .sslProvider(boring ? SslProvider.OPENSSL : SslProvider.JDK)
            .clientAuth(clientAuth);
    SslContext context = build(withOptions(builder, bundle), protocols);
    if (context.sessionContext() instanceof OpenSslSessionContext sessions) {
      // Without keys, BoringSSL makes its own and rotates them.
      sessions.setTicketKeys();
    }
    return context;
  }

  /** Without a bundle, the JVM's trust applies. */
  public static SslContext forClient(@Nullable SslBundle bundle, List<String> protocols) {
    SslContextBuilder builder =
        SslContextBuilder.forClient()
            .sslProvider(SslProvider.JDK)
            .endpointIdentificationAlgorithm("HTTPS");
    if (bundle != null) {
      withOptions(builder, bundle).keyManager(bundle.getManagers().getKeyManagerFactory());
    }
    return build(builder, protocols);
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

  private static SslContextBuilder withOptions(SslContextBuilder builder, SslBundle bundle) {
    return builder
        .trustManager(bundle.getManagers().getTrustManagerFactory())
        .protocols(bundle.getOptions().getEnabledProtocols())
        .ciphers(SslOptions.asSet(bundle.getOptions().getCiphers()));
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

  /** BoringSSL cannot be held to a choice of TLS 1.3 ciphers, or use a key that it may not read. */
  private boolean suitsBoringSsl(SslBundle bundle) {
    KeyStore keys = bundle.getStores().getKeyStore();
    return boringSsl == Settings.Use.AUTO
        && bundle.getOptions().getCiphers() == null
        && keys != null
        && KEY_STORES_IN_FILES.contains(keys.getType().toUpperCase(Locale.ROOT))
        && hasOnlyUsualKeys(keys)
        && OpenSsl.isAvailable()
        && NettyInternals.BoringSslShutdown.isAdjustable();
  }

  private static boolean hasOnlyUsualKeys(KeyStore keys) {
    try {
      for (String alias : Collections.list(keys.aliases())) {
        Certificate certificate = keys.isKeyEntry(alias) ? keys.getCertificate(alias) : null;
        if (certificate != null
            && !USUAL_KEYS.contains(certificate.getPublicKey().getAlgorithm())) {
          return false;
        }
      }
      return true;
    } catch (KeyStoreException notLoaded) {
      return false;
    }
  }
}
