package dev.ringway.store;

import static java.net.HttpURLConnection.HTTP_CONFLICT;
import static java.net.HttpURLConnection.HTTP_NOT_FOUND;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.config.StoreSettings;
import dev.ringway.kubernetes.Cluster;
import dev.ringway.kubernetes.Follower;
import dev.ringway.kubernetes.Query;
import dev.ringway.pool.Store;
import dev.ringway.pool.StoreException;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.ConfigMapBuilder;
import io.fabric8.kubernetes.api.model.ConfigMapList;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.dsl.NonNamespaceOperation;
import io.fabric8.kubernetes.client.dsl.Resource;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Keeps the document in a ConfigMap, which the first write creates. */
final class ConfigMapStore implements Store {
  static final String KEY = "state.json";

  /** Kubernetes allows 1,048,576. */
  static final int MAX_BYTES = 1_000_000;

  private final NonNamespaceOperation<ConfigMap, ConfigMapList, Resource<ConfigMap>> configMaps;
  private final Cluster cluster;
  private final String namespace;
  private final String name;
  private @Nullable ConfigMap lastRead;

  /** False after a write, until the next read. */
  private boolean readIsCurrent;

  private volatile @Nullable Follower<ConfigMap> follower;

  ConfigMapStore(Cluster cluster, StoreSettings.Kubernetes settings) {
    this.cluster = cluster;
    this.namespace = cluster.namespaceOr(settings.namespace());
    this.name = settings.name();
    this.configMaps = cluster.client().configMaps().inNamespace(namespace);
  }

  @Override
  public Version read() throws StoreException {
    ConfigMap found;
    try {
      found = cluster.call(configMaps.withName(name)::get);
    } catch (RuntimeException e) {
      throw Failures.ofRead(this, Cluster.reason(e), e);
    }
    lastRead = found;
    readIsCurrent = true;
    return versionOf(KEY);
  }

  private Version versionOf(String key) {
    return lastRead == null
        ? new Version(null, null)
        : new Version(lastRead.getData().get(key), lastRead.getMetadata().getResourceVersion());
  }

  /** It is another key of the same ConfigMap, which is all that the Role allows. */
  @Override
  public Store beside(String document) {
    String key = document + ".json";
    return new Store() {
      @Override
      public Version read() throws StoreException {
        if (!readIsCurrent) {
          ConfigMapStore.this.read();
        }
        return versionOf(key);
      }

      @Override
      public boolean compareAndSet(Version expected, String text) throws StoreException {
        return write(key, expected, text);
      }

      @Override
      public Store beside(String other) {
        return ConfigMapStore.this.beside(other);
      }

      @Override
      public String describe() {
        return key + " in " + ConfigMapStore.this.describe();
      }
    };
  }

  @Override
  public boolean compareAndSet(Version expected, String text) throws StoreException {
    return write(KEY, expected, text);
  }

  private boolean write(String key, Version expected, String text) throws StoreException {
    checkSize(key, text);
    readIsCurrent = false;
    boolean exists = expected.tag() != null;
    try {
      Resource<ConfigMap> next = configMaps.resource(replacing(key, expected, text));
      cluster.call(() -> exists ? next.update() : next.create());
      return true;
    } catch (RuntimeException e) {
      int status = e instanceof KubernetesClientException answer ? answer.getCode() : 0;
      if (status == HTTP_CONFLICT || (exists && status == HTTP_NOT_FOUND)) {
        return false;
      }
      throw status >= 400 && status < 500
          ? Failures.ofRefusedWrite(this, Cluster.reason(e), e)
          : Failures.ofUnconfirmedWrite(this, Cluster.reason(e), e);
    }
  }

  private void checkSize(String key, String text) {
    Map<String, String> data = new HashMap<>(lastRead == null ? Map.of() : lastRead.getData());
    data.put(key, text);
    int size = data.values().stream().mapToInt(each -> each.getBytes(UTF_8).length).sum();
    if (size > MAX_BYTES) {
      throw new IllegalArgumentException(
          "The edits would take "
              + size
              + " bytes in "
              + describe()
              + "; expected at most "
              + MAX_BYTES
              + ", to stay under Kubernetes' 1 MiB. Move backends to the settings or to discovery,"
              + " or use the redis store");
    }
  }

  /** An update replaces the whole object, so it starts from the labels and keys of others. */
  private ConfigMap replacing(String key, Version expected, String text) {
    ConfigMapBuilder next =
        lastRead == null || expected.tag() == null
            ? new ConfigMapBuilder()
                .withNewMetadata()
                .withName(name)
                .addToLabels("app.kubernetes.io/managed-by", "ringway")
                .endMetadata()
            : new ConfigMapBuilder(lastRead);
    return next.editMetadata()
        .withResourceVersion(expected.tag())
        .endMetadata()
        .addToData(key, text)
        .build();
  }

  @Override
  public void watch(Runnable changed) {
    // By name, which is all that a Role limited to this ConfigMap allows.
    follower =
        Follower.start(
            describe(),
            cluster,
            new Query<>(ConfigMap.class, namespace, null, name),
            all -> changed.run(),
            trouble -> {});
  }

  @Override
  public Duration pollInterval() {
    return Duration.ofSeconds(2);
  }

  @Override
  public String describe() {
    return "the ConfigMap " + namespace + "/" + name;
  }

  @Override
  public void close() {
    Follower<ConfigMap> started = follower;
    if (started != null) {
      started.close();
    }
  }
}
