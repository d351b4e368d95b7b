package dev.ringway.jar;

import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Nginx;
import dev.ringway.testing.Routes;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The jar in a heap of 256 MB, before an nginx that serves a large file and a small answer. */
final class CrowdedGateway implements AutoCloseable {
  final JarGateway gateway;
  private final Nginx nginx;

  CrowdedGateway(Path folder, List<String> jvmOptions, String... settings) throws IOException {
    try (RandomAccessFile large = new RandomAccessFile(folder.resolve("large").toFile(), "rw")) {
      large.setLength(50 << 20);
    }
    nginx =
        new Nginx(
            folder,
            "sndbuf=128k",
            "root " + folder + "; sendfile on; location = / { return 204; }");
    String[] routed =
        new Routes()
            .route("deaf", "ring://deaf", "Path=/deaf")
            .route("files", "ring://files", "Path=/**")
            .and(
                "ringway.store.type=memory",
                "ringway.pools.deaf.algorithm=ring",
                "ringway.pools.files.backends[0].url=" + nginx.url());
    // Netty's leak detector would keep a stack trace for every buffer that waits.
    List<String> options =
        Stream.concat(
                Stream.of("-Xmx256m", "-Dio.netty.leakDetection.level=disabled"),
                jvmOptions.stream())
            .toList();
    gateway =
        JarGateway.launch(
                folder,
                options,
                Map.of(),
                Stream.concat(Stream.of(routed), Stream.of(settings)).toArray(String[]::new))
            .awaitReady();
  }

  Crowd gather(Crowd.Load load, int clients) {
    Crowd crowd = new Crowd();
    gateway.admin(
        "PUT",
        "/admin/pools/deaf/backends/deaf",
        "{'url':'127.0.0.1:" + crowd.deafBackend() + "'}");
    crowd.gather(gateway.port(), load, clients);
    return crowd;
  }

  double budget(String figure, String resource) {
    return gateway.metric("ringway_budget_" + figure, "resource=" + resource);
  }

  @Override
  public void close() {
    nginx.close();
    gateway.close();
  }
}
