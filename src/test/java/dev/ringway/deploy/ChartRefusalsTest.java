package dev.ringway.deploy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.Settings;
import dev.ringway.config.binding.SettingsReader;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ChartRefusalsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          store: {type: file, file: {existingClaim: c}} | store.type is file, but replicaCount is 2
          {replicaCount: 1, autoscaling: {enabled: true}, store: {type: file}} | file, but autoscaling is enabled
          {replicaCount: 1, store: {type: file}} | store.file.existingClaim is empty
          pools: {users: {affinity: {idle: 1m}}} | affinity is set on the pool users, but replicaCount is 2
          pools: {users: {affinity.idle: 1m}} | affinity is set on the pool users
          {replicaCount: 1, autoscaling: {enabled: true}, pools: {p: {affinity: {idle: 1m}}}} | pool p, but autoscaling
          {store: {type: redis, redis: {existingSecret: s}}, config: {spring.data.redis.url: "redis://:own@r:6379"}} | has a password of its own
          pools: {users: {rebalance: {interval: 1m}}} | rebalance is set on the pool users, but store.type is kubernetes: a ConfigMap cannot share
          {replicaCount: 1, pools: {a: {}, b: {rebalance.max-spread: 2}}} | rebalance is set on the pool b,
          store: {type: redis} | store.redis.host is empty
          store: {redis: {host: redis}} | store.redis.host is set, but store.type is kubernetes
          store: {kubernetes: {name: edge-ringway}} | the chart's own ConfigMap
          shutdown: {drainSeconds: 31} | terminationGracePeriodSeconds is 45; expected at least 46
          autoscaling: {enabled: true, minReplicas: 11} | autoscaling.minReplicas is 11
          {autoscaling: {enabled: true}, resources: null} | resources.requests.cpu is not set
          proxyProtocol: true | proxyProtocol is true, but trustedProxies is empty
          {trustedProxies: [10.0.0.0/8], config: {ringway: {trusted-proxies: [10.1.0.0/16]}}} | Keep one
          {watchSettings: true, config: {ringway.watch-settings: false}} | watchSettings is true, and
          {watchSettings: true, extraEnvs: [{name: RINGWAY_WATCH_SETTINGS, value: "false"}]} | watchSettings is true, and
          containerPorts: {admin: 8080} | expected two ports
          service: {nodePort: 30080} | service.type is ClusterIP
          plainPort: {enabled: true} | no TLS to redirect to
          {tls: {existingSecret: c}, plainPort: {enabled: true, containerPort: 8081}} | and containerPorts.admin are the same
          {config: {server.ssl.bundle: b}, plainPort: {enabled: true}} | service.port are both 80
          {tls: {existingSecret: c}, plainPort: {enabled: true, nodePort: 30080}} | plainPort.nodePort is set, but
          {tls: {existingSecret: c}, plainPort: {enabled: true, nodePort: 30080}, service: {type: NodePort, nodePort: 30080}} | and service.nodePort are the same
          config: {ringway: {plain-port: {port: 8000}}} | Use the value plainPort
          extraEnvs: [{name: RINGWAY_PLAIN_PORT_PORT, value: "8000"}] | Use the value plainPort
          plainPort: {port: 80} | port is not allowed
          serviceAccount: {create: false} | serviceAccount.name is empty
          metrics: {prometheusRule: {enabled: true}} | without metrics.serviceMonitor
          config: {ringway: {store: {type: file}}} | Use the value store.type
          config: {ringway.pools: {p: {affinity.idle: 1m}}} | Use the value pools
          config: {ringway.admin.tokenFile: /t} | Use the value admin.existingSecret
          extraEnvs: [{name: RINGWAY_STORE_TYPE, value: file}] | Use the value store.type
          replicas: 3 | replicas is not allowed
          replicaCount: 1.5 | replicaCount: Invalid type
          store: {type: etcd} | store.type must be one of
          image: {tag: 1.10} | image.tag: Invalid type
          affinity: {idle: 10m} | idle is not allowed
          pools: {a.b: {}} | "a.b"
          pools: {p: {backends: [a.test, {id: 010, url: b.test}]}} | pools.p.backends[1].id reached the chart as 8
          pools: {p: {backends: [{id: no, url: b.test}]}} | Put it in quotes
          routes: [{id: r}] | uri is required
          """)
  void refusesAndNamesTheCause(String values, String cause) {
    assertThatThrownBy(() -> Chart.render(values)).hasMessageContaining(cause);
  }

  @Test
  void affinityOnOneReplicaIsAllowedWithAWarning() throws IOException {
    assertThat(Chart.render("{replicaCount: 1, pools: {users: {affinity: {idle: 1m}}}}").notes())
        .contains("The pins of users are kept in the pod's memory");
  }

  @Test
  void aSettingThatIsUnsetByNullIsNeitherRefusedNorPassedOn() throws IOException {
    assertThat(Chart.render("pools: {users: {affinity: null, key: [path]}}").settings())
        .contains("users:")
        .doesNotContain("affinity");
  }

  @Test
  void sentinelNeedsNoHost() throws IOException {
    String values = "{store: {type: redis}, config: {spring.data.redis: {sentinel: {master: m}}}}";
    assertThat(Chart.render(values).settings()).contains("master: m").doesNotContain("redis.host");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{proxyProtocol: true, trustedProxies: [10.0.0.0/8, 'fd00::/8']}",
        "{proxyProtocol: true, config: {ringway.trusted-proxies: [10.0.0.0/8, 'fd00::/8']}}"
      })
  void theProxyProtocolReachesTheGateway(String values) throws IOException {
    Settings settings = SettingsReader.read(Chart.render(values).environment());
    assertThat(settings.proxyProtocol()).isTrue();
    assertThat(settings.trustedProxies()).containsExactly("10.0.0.0/8", "fd00::/8");
  }
}
