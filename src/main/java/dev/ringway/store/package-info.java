/** The places where the admin's edits can be kept. */
@Internal
@NullMarked
package dev.ringway.store;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
