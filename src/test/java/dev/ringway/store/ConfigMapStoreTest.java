package dev.ringway.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.StoreSettings;
import dev.ringway.pool.Store;
import dev.ringway.pool.StoreException;
import dev.ringway.testing.ApiServer;
import dev.ringway.testing.Cable;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.ConfigMapBuilder;
import io.fabric8.kubernetes.client.dsl.Resource;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConfigMapStoreTest extends SharedStoreContract {
  private static final String NAME = "ringway-state";

  private final ApiServer api = new ApiServer();
  private final List<Store> stores = new ArrayList<>();

  @AfterEach
  void close() {
    stores.forEach(Store::close);
    api.close();
  }

  @Override
  Store open(Duration timeout) {
    Store store =
        new ConfigMapStore(api.cluster(timeout), new StoreSettings.Kubernetes(NAME, null));
    stores.add(store);
    return store;
  }

  @Override
  Cable cable() {
    return api.cable();
  }

  @Override
  String peek() {
    ConfigMap found = configMap().get();
    return found == null ? null : found.getData().get("state.json");
  }

  @Override
  void wipe() {
    configMap().delete();
  }

  @Test
  void keepsWhatOthersPutInTheConfigMap() throws Exception {
    api.apply(
        new ConfigMapBuilder()
            .withNewMetadata()
            .withName(NAME)
            .addToLabels("backup", "daily")
            .endMetadata()
            .addToData("note", "hello")
            .build());
    Store store = open();
    assertThat(store.read().text()).isNull();

    write(store, "first");

    assertThat(peek()).isEqualTo("first");
    assertThat(configMap().get().getData()).containsEntry("note", "hello");
    assertThat(configMap().get().getMetadata().getLabels()).containsEntry("backup", "daily");
  }

  @Test
  void usesTheNamespaceThatIsSet() throws Exception {
    write(new ConfigMapStore(api.cluster(PATIENT), new StoreSettings.Kubernetes(NAME, "ops")), "x");

    assertThat(api.operator().configMaps().inNamespace("ops").withName(NAME).get()).isNotNull();
    assertThat(peek()).isNull();
  }

  @Test
  void refusesByBytesBeforeTheLimitOfKubernetes() throws Exception {
    Store store = open();
    String largest = "é".repeat(500_000);
    write(store, largest);

    assertThatThrownBy(() -> write(store, largest + "x"))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContainingAll("1000001 bytes", "shop/ringway-state", "1 MiB");
    assertThat(peek()).isEqualTo(largest);
  }

  @ParameterizedTest
  @CsvSource({"403, nothing was changed", "404, nothing was changed", "504, may have landed"})
  void saysWhatAnErrorMeansForTheWriteAndSendsItOnce(int status, String meaning) {
    api.refuse(call -> call.startsWith("POST") ? status : null);

    assertThatThrownBy(() -> write(open(), "first"))
        .isInstanceOf(StoreException.class)
        .hasMessageContainingAll(meaning, "answered " + status);
    assertThat(api.calls()).filteredOn(call -> call.startsWith("POST")).hasSize(1);
  }

  @Test
  void aWriteWaitsOutAShortRetryAfterAndALongOneStopsAllCalls() throws Exception {
    Store store = open();
    api.askToWait(1);
    AtomicBoolean first = new AtomicBoolean(true);
    api.refuse(call -> call.startsWith("POST") && first.getAndSet(false) ? 429 : null);
    write(store, "first");
    assertThat(api.calls()).filteredOn(call -> call.startsWith("POST")).hasSize(2);

    api.askToWait(200);
    api.refuse(call -> 429);
    assertThatThrownBy(store::read).hasMessageContaining("answered 429");
    int calls = api.calls().size();
    assertThatThrownBy(store::read).hasMessageContaining("it wants no call for");
    assertThat(api.calls()).hasSize(calls);
  }

  private Resource<ConfigMap> configMap() {
    return api.operator().configMaps().withName(NAME);
  }
}
