/**
 * A place is the name under which a backend is placed, and so stands for a set of keys. It is the
 * backend's own id unless it was inherited. A claim is the fleet's record of one backend's place,
 * and a sighting is what one replica now sees of that backend. A place whose backend has left is
 * held, as if that were down, or else empty.
 */
@Internal
@NullMarked
package dev.ringway.places;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
