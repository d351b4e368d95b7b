/** Finds a pool's backends in Kubernetes, in DNS or in a service registry. */
@Internal
@NullMarked
package dev.ringway.discovery;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
