/** The executable's command line: its flags, and the check of settings. */
@Internal
@NullMarked
package dev.ringway.cli;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
