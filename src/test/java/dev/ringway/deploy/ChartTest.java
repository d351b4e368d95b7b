package dev.ringway.deploy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import com.marcnuri.helm.Helm;
import com.marcnuri.helm.LintResult;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.PodSecurityContext;
import io.fabric8.kubernetes.api.model.PodTemplateSpec;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.api.model.SecurityContext;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.ServicePort;
import io.fabric8.kubernetes.api.model.ServiceSpec;
import io.fabric8.kubernetes.api.model.VolumeMount;
import io.fabric8.kubernetes.api.model.apps.Deployment;
import io.fabric8.kubernetes.api.model.apps.DeploymentSpec;
import io.fabric8.kubernetes.api.model.apps.DeploymentStrategy;
import io.fabric8.kubernetes.api.model.autoscaling.v2.HorizontalPodAutoscaler;
import io.fabric8.kubernetes.api.model.networking.v1.NetworkPolicy;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudget;
import io.fabric8.kubernetes.api.model.rbac.PolicyRule;
import io.fabric8.kubernetes.api.model.rbac.Role;
import io.fabric8.kubernetes.api.model.rbac.RoleBinding;
import io.fabric8.kubernetes.api.model.rbac.Subject;
import io.fabric8.kubernetes.client.utils.KubernetesSerialization;
import io.fabric8.openshift.api.model.monitoring.v1.PrometheusRule;
import io.fabric8.openshift.api.model.monitoring.v1.Rule;
import io.fabric8.openshift.api.model.monitoring.v1.ServiceMonitor;
import io.fabric8.openshift.api.model.monitoring.v1.ServiceMonitorSpec;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.yaml.snakeyaml.Yaml;

class ChartTest {
  private static Manifests defaults;
  private static Manifests everything;

  @BeforeAll
  static void render() throws IOException {
    defaults = Chart.render("");
    everything =
        Chart.render(Files.readString(Path.of("src/test/resources/deploy/everything.yaml")));
  }

  @Test
  void passesStrictLint() {
    LintResult lint = new Helm(Chart.FOLDER).lint().strict().call();
    assertThat(lint.isFailed()).as(lint.getMessages().toString()).isFalse();
  }

  @Test
  void theParserOfTheseTestsRefusesAnUnknownFieldAndAWrongType() {
    String service = "{apiVersion: v1, kind: Service, spec: {ports: [%s]}}";
    Manifests.parse(new Yaml().load(service.formatted("{port: 80}")));
    for (String port : List.of("{prot: 80}", "{port: '80'}", "{name: no}")) {
      assertThatThrownBy(() -> Manifests.parse(new Yaml().load(service.formatted(port))))
          .isInstanceOf(AssertionError.class);
    }
  }

  @Test
  void byDefaultTwoReplicasRollWithNoneUnavailableAndNeedNoOperator() {
    assertThat(defaults.kinds())
        .containsOnly(
            "Deployment",
            "Service",
            "ConfigMap",
            "Secret",
            "ServiceAccount",
            "Role",
            "RoleBinding",
            "PodDisruptionBudget");
    DeploymentSpec deployment = defaults.only(Deployment.class).getSpec();
    assertThat(deployment.getReplicas()).isEqualTo(2);
    assertThat(deployment.getStrategy().getRollingUpdate().getMaxUnavailable().getIntVal())
        .isZero();
    assertThat(defaults.only(PodDisruptionBudget.class).getSpec().getMaxUnavailable().getIntVal())
        .isOne();
  }

  @Test
  void theGracePeriodOutlastsThePreStopHookAndTheDrain() {
    assertThat(defaults.container().getLifecycle().getPreStop().getExec().getCommand())
        .containsExactly("sleep", "10");
    assertThat(defaults.settings()).contains("ringway.timeouts.shutdown: 25s");
    assertThat(defaults.pod().getTerminationGracePeriodSeconds()).isGreaterThan(10 + 25);
  }

  @Test
  void thePodMeetsTheRestrictedStandardAndCanWriteOnlyToTmp() {
    PodSecurityContext pod = defaults.pod().getSecurityContext();
    assertThat(pod.getRunAsNonRoot()).isTrue();
    assertThat(pod.getSeccompProfile().getType()).isEqualTo("RuntimeDefault");
    SecurityContext container = defaults.container().getSecurityContext();
    assertThat(container.getAllowPrivilegeEscalation()).isFalse();
    assertThat(container.getCapabilities().getDrop()).containsExactly("ALL");
    assertThat(container.getReadOnlyRootFilesystem()).isTrue();
    assertThat(defaults.container().getVolumeMounts())
        .filteredOn(mount -> !Boolean.TRUE.equals(mount.getReadOnly()))
        .extracting(VolumeMount::getMountPath)
        .containsExactly("/tmp");
    assertThat(defaults.pod().getEnableServiceLinks()).isFalse();
  }

  @Test
  void theIdsCanBeLeftToOpenShift() throws IOException {
    String values = "podSecurityContext: {runAsUser: null, runAsGroup: null, fsGroup: null}";
    PodSecurityContext pod = Chart.render(values).pod().getSecurityContext();
    assertThat(pod)
        .isEqualTo(
            defaults
                .pod()
                .getSecurityContext()
                .edit()
                .withRunAsUser(null)
                .withRunAsGroup(null)
                .withFsGroup(null)
                .build());
  }

  @Test
  void theImageNamesItsDistributionAndRunsNothingOfItButJava() throws IOException {
    List<String> lines =
        Files.readString(Path.of("Dockerfile")).replace("\\\n", "").lines().toList();
    assertThat(lines)
        .filteredOn(line -> line.matches("ARG \\w+_IMAGE=.*"))
        .hasSize(2)
        .allMatch(line -> line.endsWith("-noble"));
    assertThat(lines.subList(lines.indexOf("FROM ${RUNTIME_IMAGE}"), lines.size()))
        .filteredOn(line -> line.matches("(RUN|ENTRYPOINT) .*"))
        .hasSize(2)
        .allMatch(line -> line.contains(" [\"java\", "));
  }

  @Test
  void theChartAndTheImageAgreeOnUserAndVersion() throws IOException {
    PodSecurityContext pod = defaults.pod().getSecurityContext();
    assertThat(Path.of("Dockerfile"))
        .content()
        .contains("USER " + pod.getRunAsUser() + ":" + pod.getRunAsGroup());
    String tag = defaults.container().getImage().split(":", 2)[1];
    assertThat(Files.readString(Path.of("pom.xml")))
        .containsIgnoringWhitespaces(
            "<artifactId>ringway</artifactId><version>" + tag + "</version>");
  }

  @Test
  void everySelectorMatchesThePodsWhateverLabelsAreAdded() {
    DeploymentSpec deployment = everything.only(Deployment.class).getSpec();
    Map<String, String> selector = deployment.getSelector().getMatchLabels();
    assertThat(selector).containsValue("edge");
    assertThat(deployment.getTemplate().getMetadata().getLabels())
        .containsAllEntriesOf(selector)
        .containsKeys("team", "tier");
    assertThat(
            List.of(
                everything.named(Service.class, "edge-ringway").getSpec().getSelector(),
                everything.named(Service.class, "edge-ringway-admin").getSpec().getSelector(),
                everything.only(PodDisruptionBudget.class).getSpec().getSelector().getMatchLabels(),
                everything.only(NetworkPolicy.class).getSpec().getPodSelector().getMatchLabels(),
                everything
                    .pod()
                    .getTopologySpreadConstraints()
                    .get(1)
                    .getLabelSelector()
                    .getMatchLabels()))
        .containsOnly(selector);
  }

  @Test
  void aLoadBalancerExposesOnlyTheTrafficPort() {
    ServiceSpec traffic = everything.named(Service.class, "edge-ringway").getSpec();
    assertThat(traffic.getType()).isEqualTo("LoadBalancer");
    assertThat(traffic.getPorts())
        .extracting(ServicePort::getPort, port -> port.getTargetPort().getStrVal())
        .containsExactly(tuple(443, "traffic"));
    assertThat(everything.named(Service.class, "edge-ringway-admin").getSpec().getType())
        .isEqualTo("ClusterIP");
  }

  @Test
  void largeNumbersStayWhole() {
    assertThat(everything.settings()).contains("max-pins: 2000000", "shutdown: 1000000s");
    assertThat(everything.container().getImage()).endsWith(":20260101");
  }

  @Test
  void subsetPassesOnAnyStoreAndRebalanceOnRedis() throws IOException {
    assertThat(Chart.render("pools: {p: {subset: 3, rebalance: null}}").settings())
        .contains("subset: 3")
        .doesNotContain("rebalance");
    String values =
        """
        store: {type: redis, redis: {host: r}}
        pools: {p: {rebalance: {interval: 30s, target: 1.15, max-spread: 4}}}
        """;
    assertThat(Chart.render(values).settings())
        .containsIgnoringWhitespaces("rebalance: interval: 30s max-spread: 4 target: 1.15");
  }

  @Test
  void anAutoscalerOwnsTheReplicaCount() {
    Deployment deployment = everything.only(Deployment.class);
    assertThat(deployment.getSpec().getReplicas()).isNull();
    assertThat(
            everything.only(HorizontalPodAutoscaler.class).getSpec().getScaleTargetRef().getName())
        .isEqualTo(deployment.getMetadata().getName());
  }

  @Test
  void rolesGrantOnlyWhatTheStoreAndDiscoveryNeed() throws IOException {
    Manifests chart =
        Chart.render(
            """
            pools:
              a: {discovery: {kubernetes: {service: a}}}
              b: {discovery: {kubernetes: {service: b, namespace: shop}}}
              c: {discovery.kubernetes: {service: c, namespace: far-away}}
              d: {discovery: {dns: {name: d.test}}}
            """);
    List<String> grants = new ArrayList<>();
    for (Role role : chart.all(Role.class)) {
      for (PolicyRule rule : role.getRules()) {
        grants.add(
            role.getMetadata().getNamespace()
                + rule.getApiGroups()
                + rule.getResources()
                + rule.getResourceNames()
                + rule.getVerbs());
      }
      assertThat(chart.all(RoleBinding.class))
          .anySatisfy(
              binding -> {
                assertThat(binding.getMetadata().getNamespace())
                    .isEqualTo(role.getMetadata().getNamespace());
                assertThat(binding.getRoleRef().getName()).isEqualTo(role.getMetadata().getName());
                assertThat(binding.getSubjects())
                    .extracting(Subject::getNamespace, Subject::getName)
                    .containsExactly(tuple("shop", chart.pod().getServiceAccountName()));
              });
    }
    assertThat(grants)
        .containsExactlyInAnyOrder(
            "shop[][configmaps][][create]",
            "shop[][configmaps][edge-ringway-state][get, list, watch, update]",
            "shop[discovery.k8s.io][endpointslices][][list, watch]",
            "far-away[discovery.k8s.io][endpointslices][][list, watch]");
    assertThat(chart.pod().getAutomountServiceAccountToken()).isTrue();
    assertThat(chart.settings()).contains("name: \"edge-ringway-state\"");
    assertThat(chart.only(ConfigMap.class).getMetadata().getName()).isEqualTo("edge-ringway");
  }

  @Test
  void theFileStoreGetsItsClaimButNoSurgePodAndNoApiAccess() throws IOException {
    Manifests chart =
        Chart.render("{replicaCount: 1, store: {type: file, file: {existingClaim: state}}}");
    assertThat(chart.only(Deployment.class).getSpec().getStrategy())
        .isEqualTo(new DeploymentStrategy(null, "Recreate"));
    assertThat(chart.pod().getVolumes())
        .extracting("persistentVolumeClaim.claimName")
        .contains("state");
    assertThat(chart.kinds()).doesNotContain("Role", "RoleBinding", "PodDisruptionBudget");
    assertThat(chart.pod().getAutomountServiceAccountToken()).isFalse();
  }

  @Test
  void theTokenIsGeneratedOnceOrTakenFromAnExistingSecret() throws IOException {
    Secret first = defaults.only(Secret.class);
    assertThat(everything.only(Secret.class).getData()).isNotEqualTo(first.getData());

    Map<String, String> installed =
        Map.of(
            "/api/v1/namespaces/shop/secrets/edge-ringway-admin",
            new KubernetesSerialization().asJson(first));
    assertThat(Chart.render("edge", "", installed).only(Secret.class).getData())
        .isEqualTo(first.getData());

    Manifests chart = Chart.render("admin: {existingSecret: mine, existingSecretKey: admin.key}");
    assertThat(chart.kinds()).doesNotContain("Secret");
    assertThat(chart.pod().getVolumes()).extracting("secret.secretName").contains("mine");
    assertThat(chart.notes()).contains("get secret mine -o jsonpath='{.data.admin\\.key}'");
  }

  @Test
  void podsAreReplacedWhenSettingsChangeAndNotWhenTheyAreScaled() throws IOException {
    PodTemplateSpec before = defaults.only(Deployment.class).getSpec().getTemplate();
    assertThat(template("replicaCount: 5")).isEqualTo(before);
    for (String change :
        List.of(
            "pools: {users: {}}", "routes: [{uri: 'ring://default'}]", "config: {debug: true}")) {
      assertThat(template(change)).as(change).isNotEqualTo(before);
    }
  }

  @Test
  void underWatchSettingsOnlyWhatARunningPodCannotTakeReplacesIt() throws IOException {
    String watching = "watchSettings: true\n";
    PodTemplateSpec before = template(watching);
    assertThat(before).isNotEqualTo(template(""));
    assertThat(defaults.settings()).doesNotContain("watch-settings");

    Manifests reloaded =
        Chart.render(
            watching
                + """
                pools: {users: {discovery: {kubernetes: {service: users, namespace: far}}}}
                routes: [{uri: "ring://users"}]
                trustedProxies: [10.0.0.0/8]
                """);
    assertThat(reloaded.only(Deployment.class).getSpec().getTemplate()).isEqualTo(before);
    assertThat(reloaded.settings()).contains("service: users", "ring://users", "10.0.0.0/8");
    assertThat(reloaded.all(Role.class)).extracting("metadata.namespace").contains("far");

    for (String change :
        List.of(
            "config: {ringway.limits.streams: 9}",
            "store: {kubernetes: {name: other}}",
            "trustedProxies: [10.0.0.0/8]\nproxyProtocol: true")) {
      assertThat(template(watching + change)).as(change).isNotEqualTo(before);
    }
  }

  @Test
  void underWatchSettingsAPodWithoutAnApiTokenIsReplacedWhenDiscoveryNeedsOne() throws IOException {
    String onRedis = "watchSettings: true\nstore: {type: redis, redis: {host: r}}\n";
    String discovering = onRedis + "pools: {users: {discovery: {kubernetes: {service: users}}}}";
    assertThat(template(onRedis).getSpec().getAutomountServiceAccountToken()).isFalse();
    assertThat(template(discovering).getSpec().getAutomountServiceAccountToken()).isTrue();
  }

  private static PodTemplateSpec template(String values) throws IOException {
    return Chart.render(values).only(Deployment.class).getSpec().getTemplate();
  }

  @Test
  void anEmptyListOfAdminPeersClosesTheAdminPort() throws IOException {
    assertThat(everything.only(NetworkPolicy.class).getSpec().getIngress())
        .extracting(
            rule -> rule.getPorts().get(0).getPort().getIntVal(), rule -> rule.getFrom().size())
        .containsExactly(tuple(8080, 1), tuple(8081, 1));
    assertThat(
            Chart.render("networkPolicy: {enabled: true, adminFrom: []}")
                .only(NetworkPolicy.class)
                .getSpec()
                .getIngress())
        .extracting(rule -> rule.getPorts().get(0).getPort().getIntVal())
        .containsExactly(8080);
  }

  @Test
  void theServiceMonitorScrapesEachPodOnce() {
    ServiceMonitorSpec monitor = everything.only(ServiceMonitor.class).getSpec();
    Set<Map.Entry<String, String>> wanted = monitor.getSelector().getMatchLabels().entrySet();
    assertThat(everything.all(Service.class))
        .filteredOn(service -> service.getMetadata().getLabels().entrySet().containsAll(wanted))
        .extracting(service -> service.getSpec().getPorts().get(0).getName())
        .containsExactly(monitor.getEndpoints().get(0).getPort());
  }

  @Test
  void theAlertsAreNarrowedToTheReleaseAndTheDashboardIsTheFile() {
    List<Rule> rules =
        everything.only(PrometheusRule.class).getSpec().getGroups().get(0).getRules();
    assertThat(rules)
        .extracting(rule -> rule.getExpr().getStrVal())
        .hasSize(12)
        .allSatisfy(
            query ->
                assertThat(
                        query.replaceAll(
                            "\\w+\\{namespace=\"shop\", job=\"edge-ringway-admin\"[,}]", ""))
                    .doesNotContain("ringway_", "ssl_"));
    ConfigMap dashboard = everything.named(ConfigMap.class, "edge-ringway-dashboard");
    assertThat(dashboard.getMetadata().getNamespace()).isEqualTo("grafana");
    assertThat(dashboard.getMetadata().getLabels()).containsEntry("grafana_dashboard", "1");
    assertThat(Chart.FOLDER.resolve("files/dashboard.json"))
        .hasContent(dashboard.getData().get("ringway.json"));
  }

  @Test
  void theLongestReleaseNameStillGivesTwoValidServiceNames() throws IOException {
    assertThat(Chart.render("a.b" + "c".repeat(50), "", Map.of()).all(Service.class))
        .extracting(service -> service.getMetadata().getName())
        .hasSize(2)
        .doesNotHaveDuplicates()
        .allMatch(name -> name.matches("[a-z][a-z0-9-]{0,61}[a-z0-9]"));
  }
}
