package dev.ringway.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.security.KeyStore;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** Self-signed certificates, made by the JDK's keytool. */
public final class Certificates {
  public static final String PASSWORD = "test-only";

  private Certificates() {}

  /** Makes a PKCS #12 file with a key for {@code name}, such as {@code ip:127.0.0.1}. */
  public static Path create(Path file, String name) {
    return create(file, name, "EC");
  }

  public static Path create(Path file, String name, String algorithm) {
    String keytool = Path.of(System.getProperty("java.home"), "bin", "keytool").toString();
    Programs.Result result =
        Programs.run(
            "",
            keytool,
            "-J-XX:TieredStopAtLevel=1",
            // Tests open these files hundreds of times, and they guard nothing.
            "-J-Dkeystore.pkcs12.keyPbeIterationCount=1",
            "-J-Dkeystore.pkcs12.certPbeIterationCount=1",
            "-J-Dkeystore.pkcs12.macIterationCount=1",
            "-genkeypair",
            "-keyalg",
            algorithm,
            "-alias",
            "key",
            "-dname",
            "CN=" + file.getFileName(),
            "-ext",
            "san=" + name,
            "-keystore",
            file.toString(),
            "-storepass",
            PASSWORD);
    assertThat(result.exitCode()).as(result.output()).isZero();
    return file;
  }

  /** A context that presents the first file's key and trusts the certificates of all. */
  public static SSLContext context(Path... files) throws Exception {
    KeyManagerFactory keys = KeyManagerFactory.getInstance("PKIX");
    keys.init(load(files[0]), PASSWORD.toCharArray());
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(trustStore(files));
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
    return context;
  }

  public static KeyStore trustStore(Path... files) throws Exception {
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, null);
    for (Path file : files) {
      store.setCertificateEntry(file.getFileName().toString(), load(file).getCertificate("key"));
    }
    return store;
  }

  public static KeyStore load(Path file) throws Exception {
    return KeyStore.getInstance(file.toFile(), PASSWORD.toCharArray());
  }
}
