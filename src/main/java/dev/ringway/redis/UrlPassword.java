package dev.ringway.redis;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.ringway.launch.ConditionalOnExecutable;
import java.net.URI;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.data.redis.autoconfigure.DataRedisProperties;
import org.springframework.util.StringUtils;
import org.springframework.web.util.UriUtils;

/** Gives a Redis URL without a password the one that is set beside it, which Boot would ignore. */
@ConditionalOnExecutable
final class UrlPassword implements BeanPostProcessor {
  private static final Logger log = LoggerFactory.getLogger(UrlPassword.class);

  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    if (bean instanceof DataRedisProperties redis) {
      String url = redis.getUrl();
      String password = redis.getPassword();
      if (url != null && password != null && StringUtils.hasLength(password)) {
        redis.setUrl(complete(url, requireNonNullElse(redis.getUsername(), ""), password));
      }
    }
    return bean;
  }

  private static String complete(String url, String username, String password) {
    URI parsed = URI.create(url);
    String given = parsed.getRawUserInfo();
    if (parsed.getHost() == null) {
      return url;
    }
    if (given != null && !given.endsWith(":")) {
      log.warn("spring.data.redis.password is not used, since spring.data.redis.url has its own");
      return url;
    }
    String user = given != null ? given : UriUtils.encode(username, UTF_8) + ":";
    String rest = url.substring(given != null ? url.indexOf('@') + 1 : url.indexOf("//") + 2);
    return parsed.getScheme() + "://" + user + UriUtils.encode(password, UTF_8) + "@" + rest;
  }
}
