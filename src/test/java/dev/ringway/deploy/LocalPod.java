package dev.ringway.deploy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.ApiServer;
import dev.ringway.testing.JarGateway;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.EnvVar;
import io.fabric8.kubernetes.api.model.KeyToPath;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.api.model.SecretKeySelector;
import io.fabric8.kubernetes.api.model.Volume;
import io.fabric8.kubernetes.api.model.VolumeMount;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.springframework.util.FileSystemUtils;

/** Does the kubelet's part for the chart's pod, with a folder in place of the container's root. */
final class LocalPod {
  private static final Pattern MOUNTED_PATH = Pattern.compile("/etc/ringway/|/app/data/");

  private final Path root;
  private final Map<String, Map<String, String>> secrets;
  private Manifests chart;

  /** {@code secrets} are the user's own, by name. */
  LocalPod(Path root, Manifests chart, Map<String, Map<String, String>> secrets)
      throws IOException {
    this.root = root;
    this.chart = chart;
    this.secrets = new HashMap<>(secrets);
    for (Secret generated : chart.all(Secret.class)) {
      Map<String, String> data = new HashMap<>(generated.getData());
      data.replaceAll((key, value) -> new String(Base64.getDecoder().decode(value), UTF_8));
      this.secrets.put(generated.getMetadata().getName(), data);
    }
    mountVolumes();
  }

  /** Starts the jar on the rendered environment, with both ports moved to loopback. */
  JarGateway start(ApiServer cluster) {
    Map<String, String> environment = new HashMap<>(cluster.environment(root));
    for (EnvVar variable : chart.container().getEnv()) {
      environment.put(variable.getName(), valueOf(variable));
    }
    JarGateway gateway =
        JarGateway.launch(root, List.of(), environment, "management.server.address=127.0.0.1");
    try {
      return gateway.awaitReady();
    } catch (RuntimeException | AssertionError neverReady) {
      gateway.kill();
      throw neverReady;
    }
  }

  Map<String, String> secret(String name) {
    return secrets.get(name);
  }

  void replaceSecret(String name, Map<String, String> data) throws IOException {
    secrets.put(name, data);
    mountVolumes();
  }

  /** Gives the running pod the ConfigMap of a later release. */
  void upgrade(Manifests next) throws IOException {
    chart = next;
    mountVolumes();
  }

  private String valueOf(EnvVar variable) {
    if (variable.getValueFrom() == null) {
      return underRoot(variable.getValue());
    }
    SecretKeySelector source = variable.getValueFrom().getSecretKeyRef();
    return secrets.get(source.getName()).get(source.getKey());
  }

  private String underRoot(String text) {
    return MOUNTED_PATH.matcher(text).replaceAll(Matcher.quoteReplacement(root.toString()) + "$0");
  }

  private void mountVolumes() throws IOException {
    for (VolumeMount mount : chart.container().getVolumeMounts()) {
      assertThat(mount.getSubPath()).as("a subPath, which would get no updates").isNull();
      Volume volume =
          chart.pod().getVolumes().stream()
              .filter(candidate -> candidate.getName().equals(mount.getName()))
              .findFirst()
              .orElseThrow();
      project(filesOf(volume), Files.createDirectories(Path.of(root + mount.getMountPath())));
    }
  }

  private Map<String, String> filesOf(Volume volume) {
    if (volume.getConfigMap() != null) {
      return chart.named(ConfigMap.class, volume.getConfigMap().getName()).getData();
    }
    if (volume.getSecret() == null) {
      return Map.of();
    }
    Map<String, String> data = secrets.get(volume.getSecret().getSecretName());
    List<KeyToPath> items = volume.getSecret().getItems();
    return items.isEmpty()
        ? data
        : items.stream()
            .collect(Collectors.toMap(KeyToPath::getPath, item -> data.get(item.getKey())));
  }

  /** As the kubelet does it: no file is ever written again, and one link swaps them all. */
  private void project(Map<String, String> files, Path folder) throws IOException {
    Path current = folder.resolve("..data");
    Path previous = Files.exists(current) ? current.toRealPath() : null;
    Path next = Files.createTempDirectory(folder, "..");
    for (Map.Entry<String, String> file : files.entrySet()) {
      Files.writeString(next.resolve(file.getKey()), underRoot(file.getValue()));
      if (previous == null) {
        Files.createSymbolicLink(folder.resolve(file.getKey()), Path.of("..data", file.getKey()));
      }
    }
    Path link = Files.createSymbolicLink(folder.resolve("..data_tmp"), next.getFileName());
    Files.move(link, current, StandardCopyOption.ATOMIC_MOVE);
    FileSystemUtils.deleteRecursively(previous);
  }
}
