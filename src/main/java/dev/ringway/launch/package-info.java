/**
 * Tells how this process was launched.
 *
 * <ul>
 *   <li>The <em>executable</em> is Ringway's own jar. An <em>application</em> is any other that
 *       depends on Ringway.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.launch;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
