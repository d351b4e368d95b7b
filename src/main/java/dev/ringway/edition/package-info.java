/**
 * An edition is one version of the settings with all that is built from it: routes, routers and
 * upstreams. A reload replaces it in one step, and a request keeps the one that it began with.
 */
@Internal
@NullMarked
package dev.ringway.edition;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
