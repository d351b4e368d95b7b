package dev.ringway.fleet;

import dev.ringway.testing.ApiServer;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.TestSlices;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.client.dsl.Resource;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;

class ConfigMapFleetIT extends FleetContract {
  @AutoClose private final ApiServer api = new ApiServer();
  private Map<String, String> environment;

  @BeforeEach
  void prepareCluster() {
    environment = api.environment(folder);
    api.apply(TestSlices.slice("users-1", 80));
  }

  /** With discovery too, of a Service without pods, since readiness waits for both. */
  @Override
  JarGateway launch(Path jar) {
    return JarGateway.launch(
        jar,
        folder,
        List.of(),
        environment,
        STORE_TIMEOUT,
        "ringway.store.type=kubernetes",
        "ringway.pools.default.discovery.kubernetes.service=users");
  }

  @Override
  void killStore() {
    api.cable().cut();
  }

  @Override
  void restartStoreEmpty() {
    configMap().delete();
    api.cable().mend();
  }

  @Override
  boolean storeHas(String text) {
    return configMap().require().getData().get("state.json").contains(text);
  }

  private Resource<ConfigMap> configMap() {
    return api.operator().configMaps().withName("ringway-state");
  }
}
