package dev.ringway.redis;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.mistakes.StartupException;
import dev.ringway.launch.ConditionalOnExecutable;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.data.redis.autoconfigure.DataRedisProperties;

/**
 * Refuses a malformed address of Redis. The client would take a piece of its password for the host,
 * and name that in each failure to connect.
 */
@ConditionalOnExecutable
final class AddressCheck implements BeanPostProcessor {
  @Override
  public Object postProcessBeforeInitialization(Object bean, String name) {
    if (bean instanceof DataRedisProperties redis) {
      String url = redis.getUrl();
      boolean standalone = redis.getSentinel() == null && redis.getCluster() == null;
      if (url != null && !isUsable(url, standalone)) {
        throw new StartupException(
            "spring.data.redis.url is not valid; expected redis:// or rediss://, then [USER:PASSWORD@]HOST:PORT[/DATABASE]."
                + " Percent-encode the password, or put it in spring.data.redis.password");
      }
      if (redis.getSentinel() != null) {
        checkHosts("sentinel.nodes", redis.getSentinel().getNodes());
      } else if (redis.getCluster() != null) {
        checkHosts("cluster.nodes", redis.getCluster().getNodes());
      } else if (url == null) {
        checkHosts("host", List.of(redis.getHost()));
      }
    }
    return bean;
  }

  private static void checkHosts(String field, @Nullable List<String> hosts) {
    if (hosts != null && hosts.stream().anyMatch(host -> host.contains("@"))) {
      throw new StartupException(
          "spring.data.redis."
              + field
              + " has credentials; put them in spring.data.redis.username and password");
    }
  }

  private static boolean isUsable(String url, boolean needsHost) {
    try {
      URI parsed = new URI(url);
      return url.matches("rediss?://.*")
          && (!needsHost || (parsed.getHost() != null && parsed.getPort() >= 0))
          && requireNonNullElse(parsed.getPath(), "").matches("/?|/[0-9]+")
          // A '?' or '#' in the password ends the authority early.
          && !url.matches("[^?#]*[?#][^=]*@.*");
    } catch (URISyntaxException malformed) {
      return false;
    }
  }
}
