package dev.ringway.deploy;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.marcnuri.helm.DryRun;
import com.marcnuri.helm.Helm;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.ringway.testing.ApiServer;
import dev.ringway.testing.Ports;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Locale;
import java.util.Map;
import org.springframework.util.FileSystemUtils;

/**
 * Renders the chart with real Helm, by a dry run against a mock cluster. helm-java's template
 * command takes no kubeconfig, and would send the chart's lookup to the user's own cluster.
 */
final class Chart {
  static final Path FOLDER = Path.of("helm/ringway");

  private static final String END_OF_NOTES = "END OF NOTES";
  private static final Map<String, String> APIS =
      Map.of(
          "/api/v1", api("v1", "Secret"),
          "/apis/apps/v1", api("apps/v1", "Deployment"),
          "/apis/autoscaling/v2", api("autoscaling/v2", "HorizontalPodAutoscaler"));
  private static final String KUBECONFIG =
      """
      apiVersion: v1
      kind: Config
      current-context: mock
      clusters: [{name: mock, cluster: {server: "http://127.0.0.1:%d"}}]
      contexts: [{name: mock, context: {cluster: mock}}]
      """;

  private Chart() {}

  static Manifests render(String values) throws IOException {
    return render("edge", values, Map.of());
  }

  /** Renders for a cluster that has these objects, given as JSON by their API paths. */
  static Manifests render(String release, String values, Map<String, String> objects)
      throws IOException {
    HttpServer cluster = HttpServer.create(new InetSocketAddress(Ports.LOOPBACK, 0), 0);
    cluster.createContext("/", call -> answer(call, objects));
    cluster.start();
    Path folder = Files.createTempDirectory("ringway-chart");
    try {
      String kubeconfig = KUBECONFIG.formatted(cluster.getAddress().getPort());
      String[] report =
          new Helm(copyThatPrintsManifests(folder.resolve("ringway")))
              .install()
              .withName(release)
              .withNamespace(ApiServer.NAMESPACE)
              .withValuesFile(Files.writeString(folder.resolve("values.yaml"), values))
              .withKubeConfig(Files.writeString(folder.resolve("kubeconfig"), kubeconfig))
              .clientOnly()
              .dryRun()
              .withDryRunOption(DryRun.SERVER)
              .call()
              .getOutput()
              .split(END_OF_NOTES, 2);
      return new Manifests(report[1], report[0]);
    } finally {
      cluster.stop(0);
      FileSystemUtils.deleteRecursively(folder);
    }
  }

  /** A dry run reports only the notes, so the copy's notes go on to include every template. */
  private static Path copyThatPrintsManifests(Path copy) throws IOException {
    FileSystemUtils.copyRecursively(FOLDER, copy);
    Path templates = copy.resolve("templates");
    StringBuilder more = new StringBuilder(END_OF_NOTES);
    try (DirectoryStream<Path> files = Files.newDirectoryStream(templates, "*.yaml")) {
      for (Path file : files) {
        more.append(
            "\n---\n{{ include \"ringway/templates/%s\" . }}".formatted(file.getFileName()));
      }
    }
    Files.writeString(templates.resolve("NOTES.txt"), more, StandardOpenOption.APPEND);
    return copy;
  }

  private static String api(String groupVersion, String kind) {
    String list =
        """
        {"kind": "APIResourceList", "groupVersion": "%s",
         "resources": [{"name": "%ss", "kind": "%s", "namespaced": true}]}
        """;
    return list.formatted(groupVersion, kind.toLowerCase(Locale.ROOT), kind);
  }

  private static void answer(HttpExchange call, Map<String, String> objects) throws IOException {
    try (call) {
      String path = call.getRequestURI().getPath();
      String json = APIS.getOrDefault(path, objects.get(path));
      call.getResponseHeaders().set("Content-Type", "application/json");
      call.sendResponseHeaders(json == null ? 404 : 200, json == null ? -1 : 0);
      if (json != null) {
        call.getResponseBody().write(json.getBytes(UTF_8));
      }
    }
  }
}
