package dev.ringway.config;

import java.time.Duration;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * Where the admin's edits are kept.
 *
 * @param type The kind of store.
 * @param timeout Longest wait for Redis or the Kubernetes API server to connect or to answer.
 */
public record StoreSettings(
    @DefaultValue("file") Type type,
    @DefaultValue("3s") Duration timeout,
    @DefaultValue File file,
    @DefaultValue Redis redis,
    @DefaultValue Kubernetes kubernetes) {

  private static final String LABEL = "[a-z0-9]([a-z0-9-]*[a-z0-9])?";
  private static final Pattern OBJECT_NAME = Pattern.compile(LABEL + "(\\." + LABEL + ")*");

  public StoreSettings {
    Check.duration("timeout", timeout);
    Check.that(timeout.compareTo(Duration.ofMinutes(5)) <= 0, "timeout", timeout, "at most 5m");
  }

  static void checkKubernetesName(String field, @Nullable String name) {
    Check.that(
        name == null || (name.length() <= 253 && OBJECT_NAME.matcher(name).matches()),
        field,
        name,
        "a Kubernetes name, of lower-case letters, digits and '-'");
  }

  /** The kinds of store. Memory keeps nothing across a restart. */
  public enum Type {
    FILE,
    REDIS,
    KUBERNETES,
    MEMORY
  }

  /**
   * The file store.
   *
   * @param path The state file.
   */
  public record File(@DefaultValue("data/ringway-state.json") String path) {
    public File {
      path = Check.required("path", path);
    }
  }

  /**
   * The Redis store. Its connection is set by spring.data.redis.
   *
   * @param prefix Start of every key and channel. Fleets that share one Redis need different ones.
   */
  public record Redis(@DefaultValue("ringway") String prefix) {
    public Redis {
      prefix = Check.required("prefix", prefix);
    }
  }

  /**
   * The ConfigMap store.
   *
   * @param name Name of the ConfigMap, which the gateway creates.
   * @param namespace Its namespace. The gateway's own by default.
   */
  public record Kubernetes(@DefaultValue("ringway-state") String name, @Nullable String namespace) {
    public Kubernetes {
      name = Check.required("name", name);
      namespace = Check.textOrNull(namespace);
      checkKubernetesName("name", name);
      checkKubernetesName("namespace", namespace);
    }
  }

  /** Whether other replicas may use it too. */
  public boolean isShared() {
    return type == Type.REDIS || type == Type.KUBERNETES;
  }
}
