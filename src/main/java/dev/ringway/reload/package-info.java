/** Changes the settings of a running gateway, all of them or none. */
@Internal
@NullMarked
package dev.ringway.reload;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
