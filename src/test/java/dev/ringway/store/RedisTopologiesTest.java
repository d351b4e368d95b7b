package dev.ringway.store;

import static dev.ringway.store.StoreContract.write;
import static dev.ringway.testing.RedisServer.cli;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.pool.Store;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Programs;
import dev.ringway.testing.RedisServer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.Base64;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The store under the other ways in which Boot's settings reach Redis. */
class RedisTopologiesTest {
  @TempDir Path folder;
  @AutoClose private final RedisStores stores = new RedisStores();

  @Test
  void worksOnACluster() throws Exception {
    try (RedisServer node =
        new RedisServer(
            folder,
            "--cluster-enabled",
            "yes",
            "--cluster-port",
            "" + Ports.free(),
            "--cluster-announce-ip",
            "127.0.0.1")) {
      cli(node.port(), "CLUSTER", "ADDSLOTSRANGE", "0", "16383");
      Eventually.holds(
          "the cluster is up", () -> cli(node.port(), "CLUSTER", "INFO").contains("state:ok"));

      assertWritesAndNotifies(
          stores.open("spring.data.redis.cluster.nodes=127.0.0.1:" + node.port()));
    }
  }

  @Test
  void followsSentinelToANewPrimary() throws Exception {
    int port = Ports.free();
    try (RedisServer first = new RedisServer(folder);
        RedisServer second = new RedisServer(folder)) {
      Path config =
          Files.writeString(folder.resolve("sentinel.conf"), "bind 127.0.0.1\nport " + port);
      Process sentinel =
          new ProcessBuilder(Programs.require("redis-server"), config.toString(), "--sentinel")
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .start();
      try {
        Ports.awaitOpen(port);
        cli(port, "SENTINEL", "MONITOR", "main", "127.0.0.1", "" + first.port(), "1");
        Store store =
            stores.open(
                "spring.data.redis.sentinel.master=main",
                "spring.data.redis.sentinel.nodes=127.0.0.1:" + port);
        assertWritesAndNotifies(store);

        cli(port, "SENTINEL", "REMOVE", "main");
        cli(port, "SENTINEL", "MONITOR", "main", "127.0.0.1", "" + second.port(), "1");
        first.kill();

        SharedStoreContract.awaitAnswer(store);
        write(store, "moved");
        assertThat(cli(second.port(), "GET", "ringway:state")).isEqualTo("moved");
      } finally {
        sentinel.destroyForcibly().onExit().join();
      }
    }
  }

  @Test
  void worksOverTls() throws Exception {
    KeyStore keys = selfSigned();
    Path certificate = pem("CERTIFICATE", keys.getCertificate("redis").getEncoded());
    Path key = pem("PRIVATE KEY", keys.getKey("redis", "sesame".toCharArray()).getEncoded());
    int port = Ports.free();
    try (RedisServer redis =
        new RedisServer(
            folder,
            "--tls-port",
            "" + port,
            "--tls-cert-file",
            certificate.toString(),
            "--tls-key-file",
            key.toString(),
            "--tls-auth-clients",
            "no")) {
      Ports.awaitOpen(port);

      assertWritesAndNotifies(
          stores.open(
              "spring.data.redis.port=" + port,
              "spring.data.redis.ssl.bundle=redis",
              "spring.ssl.bundle.pem.redis.truststore.certificate=file:" + certificate));
      assertThat(cli(redis.port(), "GET", "ringway:state")).isEqualTo("second");
    }
  }

  private static void assertWritesAndNotifies(Store store) throws Exception {
    AtomicInteger notices = new AtomicInteger();
    store.watch(notices::incrementAndGet);
    Store.Version nothing = store.read();
    Eventually.holds("the store has subscribed", () -> notices.get() == 1);

    write(store, "first");
    write(store, "second");

    assertThat(store.compareAndSet(nothing, "third")).isFalse();
    assertThat(store.read().text()).isEqualTo("second");
    Eventually.holds("both writes are noticed", () -> notices.get() == 3);
  }

  private KeyStore selfSigned() throws Exception {
    Path file = folder.resolve("redis.p12");
    Programs.Result made =
        Programs.run(
            "",
            Path.of(System.getProperty("java.home"), "bin", "keytool").toString(),
            "-genkeypair",
            "-alias",
            "redis",
            "-keyalg",
            "RSA",
            "-dname",
            "CN=redis",
            "-ext",
            "san=ip:127.0.0.1",
            "-storepass",
            "sesame",
            "-keystore",
            file.toString());
    assertThat(made.exitCode()).as(made.output()).isZero();
    return KeyStore.getInstance(file.toFile(), "sesame".toCharArray());
  }

  private Path pem(String type, byte[] der) throws Exception {
    return Files.writeString(
        Files.createTempFile(folder, "redis", ".pem"),
        "-----BEGIN %s-----\n%s\n-----END %s-----\n"
            .formatted(type, Base64.getMimeEncoder().encodeToString(der), type));
  }
}
