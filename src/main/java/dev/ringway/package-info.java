/** The executable's entry point. */
@NullMarked
package dev.ringway;

import org.jspecify.annotations.NullMarked;
