/** The REST API and the console, on the admin port. */
@Internal
@NullMarked
package dev.ringway.admin;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
