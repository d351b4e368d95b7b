/**
 * Checks and probes of backends, and the liveness and readiness of the process.
 *
 * <ul>
 *   <li>A <em>check</em> goes to every backend at an interval.
 *   <li>A <em>probe</em> goes to one backend whose requests fail or go unanswered, since that may
 *       be their clients' doing.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.health;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
