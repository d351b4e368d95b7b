/** The executable's command line: its flags, and the check of settings. */
@NullMarked
package dev.ringway.cli;

import org.jspecify.annotations.NullMarked;
