package dev.ringway.edition;

import dev.ringway.upstream.Upstream;
import java.util.List;
import org.springframework.cloud.gateway.route.Route;

/** A bean that has a part in reloads. Calls come one at a time. */
public interface EditionListener {
  /**
   * Checks an edition that may follow, and starts what it will need. Nothing that is in use may
   * change. It may block, and throws a {@link StartupException} to refuse.
   */
  default void prepare(Edition next) {}

  /** This edition, with these routes, is about to be put in force. It must not block. */
  default void takeRoutes(Edition edition, List<Route> routes) {}

  /**
   * These are now the pools to serve, so whatever belongs to no such pool must end. It follows a
   * refused reload too.
   */
  default void follow(List<Upstream> serving) {}
}
