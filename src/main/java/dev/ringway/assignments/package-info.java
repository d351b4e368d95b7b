/**
 * An assignment is an exception to the placement for one key: it names places, or spreads the key
 * over its first candidates. A pool's book is its assignments as stored, and its table is the same
 * made ready for requests.
 */
@Internal
@NullMarked
package dev.ringway.assignments;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
