package dev.ringway.deploy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.GenericKubernetesResource;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.PodSpec;
import io.fabric8.kubernetes.api.model.apps.Deployment;
import io.fabric8.kubernetes.client.utils.KubernetesSerialization;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.springframework.boot.env.YamlPropertySourceLoader;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.io.ByteArrayResource;
import org.springframework.util.ReflectionUtils;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** What Helm rendered, parsed strictly into fabric8's models. */
final class Manifests {
  private static final KubernetesSerialization MODELS = new KubernetesSerialization();

  private final List<HasMetadata> objects = new ArrayList<>();
  private final String notes;

  Manifests(String yaml, String notes) {
    this.notes = notes;
    LoaderOptions options = new LoaderOptions();
    options.setAllowDuplicateKeys(false);
    for (Object document : new Yaml(options).loadAll(yaml)) {
      if (document != null) {
        objects.add(parse(document));
      }
    }
  }

  /** Fails on an unknown kind or field, and on a value that the model had to convert. */
  static HasMetadata parse(Object document) {
    JsonNode written = JsonMapper.shared().valueToTree(document);
    HasMetadata object = MODELS.unmarshal(written.toString());
    assertThat(object).isNotInstanceOf(GenericKubernetesResource.class);
    assertThat(JsonMapper.shared().readTree(MODELS.asJson(object))).isEqualTo(written);
    assertNoUnknownFields(object);
    return object;
  }

  /** The models keep what they do not know in additionalProperties. */
  private static void assertNoUnknownFields(Object model) {
    if (model instanceof List<?> items) {
      items.forEach(Manifests::assertNoUnknownFields);
    } else if (model != null && model.getClass().getName().startsWith("io.fabric8.")) {
      ReflectionUtils.doWithFields(
          model.getClass(),
          field -> {
            field.setAccessible(true);
            if (field.getName().equals("additionalProperties")
                && field.get(model) instanceof Map<?, ?> unknown) {
              assertThat(unknown).as("unknown fields of %s", model.getClass()).isEmpty();
            }
            assertNoUnknownFields(field.get(model));
          },
          ReflectionUtils.COPYABLE_FIELDS);
    }
  }

  List<String> kinds() {
    return objects.stream().map(HasMetadata::getKind).toList();
  }

  <T extends HasMetadata> List<T> all(Class<T> type) {
    return objects.stream().filter(type::isInstance).map(type::cast).toList();
  }

  <T extends HasMetadata> T only(Class<T> type) {
    assertThat(all(type)).hasSize(1);
    return all(type).get(0);
  }

  <T extends HasMetadata> T named(Class<T> type, String name) {
    return all(type).stream()
        .filter(object -> object.getMetadata().getName().equals(name))
        .findFirst()
        .orElseThrow(() -> new AssertionError("No " + type.getSimpleName() + " named " + name));
  }

  PodSpec pod() {
    return only(Deployment.class).getSpec().getTemplate().getSpec();
  }

  Container container() {
    return pod().getContainers().get(0);
  }

  String settings() {
    return named(ConfigMap.class, only(Deployment.class).getMetadata().getName())
        .getData()
        .get("application.yaml");
  }

  /** The settings as Spring reads them. */
  StandardEnvironment environment() throws IOException {
    StandardEnvironment environment = new StandardEnvironment();
    new YamlPropertySourceLoader()
        .load("chart", new ByteArrayResource(settings().getBytes(UTF_8)))
        .forEach(environment.getPropertySources()::addFirst);
    return environment;
  }

  String notes() {
    return notes;
  }
}
