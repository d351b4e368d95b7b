package dev.ringway.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import io.fabric8.kubernetes.api.model.apps.Deployment;
import io.fabric8.kubernetes.api.model.autoscaling.v2.HorizontalPodAutoscaler;
import io.fabric8.kubernetes.client.utils.KubernetesSerialization;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** An upgrade keeps the count if it states the live one, or if neither manifest states any. */
class ChartAutoscalingTest {
  private static final String AUTOSCALED = "autoscaling: {enabled: true}";
  private static final KubernetesSerialization MODELS = new KubernetesSerialization();

  @Test
  void aReleaseThatOnceStatedACountGoesOnStatingTheLiveOne() throws IOException {
    Manifests fixed = Chart.render("replicaCount: 5");
    Manifests switched = upgrade(fixed, 5, AUTOSCALED);
    assertThat(replicas(switched)).isEqualTo(5);
    assertThat(switched.only(Deployment.class).getSpec().getTemplate())
        .isEqualTo(fixed.only(Deployment.class).getSpec().getTemplate());

    Manifests later = upgrade(switched, 9, AUTOSCALED);
    assertThat(replicas(later)).isEqualTo(9);
    assertThat(replicas(upgrade(later, 0, AUTOSCALED))).isZero();
    assertThat(upgrade(later, 9, "replicaCount: 5").only(Deployment.class))
        .isEqualTo(fixed.only(Deployment.class));
  }

  @Test
  void aReleaseThatWasInstalledWithAutoscalingNeverStatesOne() throws IOException {
    assertThat(replicas(upgrade(Chart.render(AUTOSCALED), 7, AUTOSCALED))).isNull();
  }

  @Test
  void aStoppedFleetIsStartedForItsAutoscaler() throws IOException {
    assertThat(replicas(upgrade(Chart.render("replicaCount: 0"), 0, AUTOSCALED))).isEqualTo(2);
  }

  private static Manifests upgrade(Manifests installed, int running, String values)
      throws IOException {
    Deployment live = MODELS.clone(installed.only(Deployment.class));
    live.getSpec().setReplicas(running);
    Map<String, String> objects = new HashMap<>();
    objects.put("/apis/apps/v1/namespaces/shop/deployments/edge-ringway", MODELS.asJson(live));
    for (HorizontalPodAutoscaler autoscaler : installed.all(HorizontalPodAutoscaler.class)) {
      objects.put(
          "/apis/autoscaling/v2/namespaces/shop/horizontalpodautoscalers/edge-ringway",
          MODELS.asJson(autoscaler));
    }
    return Chart.render("edge", values, objects);
  }

  private static Integer replicas(Manifests chart) {
    return chart.only(Deployment.class).getSpec().getReplicas();
  }
}
