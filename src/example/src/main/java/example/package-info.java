/** A shop's gateway, which keeps each signed-in user on one backend. */
@NullMarked
package example;

import org.jspecify.annotations.NullMarked;
