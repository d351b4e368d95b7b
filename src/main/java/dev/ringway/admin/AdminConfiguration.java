package dev.ringway.admin;

import dev.ringway.config.binding.AdminAvailability;
import dev.ringway.direct.DirectLane;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** Makes the admin API's calls, where it is served. {@link AdminPort} puts them on their port. */
@Configuration(proxyBeanMethods = false)
@Conditional(AdminConfiguration.IsServed.class)
@Import({
  AdminApi.class,
  PoolReads.class,
  PoolWrites.class,
  DrainWaits.class,
  DrainInquiries.class,
  PlacementCalls.class,
  AssignmentCalls.class,
  ExplainCalls.class,
  AccessControl.class,
  OwnPorts.class,
  DirectLane.class
})
public class AdminConfiguration {
  static final class IsServed implements Condition {
    @Override
    public boolean matches(ConditionContext context, AnnotatedTypeMetadata annotated) {
      return AdminAvailability.in(context.getEnvironment(), context.getClassLoader())
          == AdminAvailability.SERVED;
    }
  }
}
