/** Finds a pool's backends in Kubernetes, in DNS or in a service registry. */
@NullMarked
package dev.ringway.discovery;

import org.jspecify.annotations.NullMarked;
