package dev.ringway.kubernetes;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.KubernetesResourceList;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.utils.URLUtils;
import java.net.URLEncoder;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The objects of a kind in one namespace that have a label's value, or without a label a name. */
public record Query<T extends HasMetadata>(
    Class<T> type, String namespace, @Nullable String label, String value) {
  private static final String NAME = "metadata.name";

  KubernetesResourceList<T> list(KubernetesClient client) {
    var all = client.resources(type).inNamespace(namespace);
    return (label == null ? all.withField(NAME, value) : all.withLabel(label, value)).list();
  }

  String watchUrl(KubernetesClient client, String version, Duration length) {
    String apiVersion = HasMetadata.getApiVersion(type);
    String collection =
        URLUtils.join(
            client.getMasterUrl().toString(),
            apiVersion.contains("/") ? "apis" : "api",
            apiVersion,
            "namespaces",
            namespace,
            HasMetadata.getPlural(type));
    return "%s?%s=%s&resourceVersion=%s&allowWatchBookmarks=true&timeoutSeconds=%s&watch=true"
        .formatted(
            collection,
            label == null ? "fieldSelector" : "labelSelector",
            URLEncoder.encode((label == null ? NAME : label) + "=" + value, UTF_8),
            URLEncoder.encode(version, UTF_8),
            length.toSeconds());
  }
}
