package dev.ringway.kubernetes;

import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.StartupException;
import io.fabric8.kubernetes.client.Config;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;

/** Makes the client when a store or a discovery first asks for it. */
@Lazy
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(
    name = {
      "io.fabric8.kubernetes.client.Config",
      "io.fabric8.kubernetes.client.jdkhttp.JdkHttpClientFactory"
    })
public class KubernetesConfiguration {
  @Bean
  Cluster ringwayCluster(Settings settings) {
    try {
      return new Cluster(Config.autoConfigure(null), settings.store().timeout());
    } catch (RuntimeException unusable) {
      throw new StartupException(
          "Cannot use the service account or kubeconfig: " + Cluster.reason(unusable));
    }
  }
}
