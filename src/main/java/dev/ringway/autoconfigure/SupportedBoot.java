package dev.ringway.autoconfigure;

import dev.ringway.config.mistakes.StartupException;
import org.springframework.boot.SpringBootVersion;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.type.AnnotatedTypeMetadata;

/**
 * Stops a gateway on an older Boot before a missing class does. It has no order, so it comes after
 * the conditions that pass over any other application.
 */
final class SupportedBoot implements Condition {
  @Override
  public boolean matches(ConditionContext context, AnnotatedTypeMetadata annotated) {
    String version = String.valueOf(SpringBootVersion.getVersion());
    if (version.matches("[1-3]\\..*")) {
      throw new StartupException(
          "Ringway needs Spring Boot 4.0 or later in a gateway, and this one has "
              + version
              + ", so upgrade Boot or remove the dependency dev.ringway:ringway.");
    }
    return true;
  }
}
