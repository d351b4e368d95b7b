/**
 * The typed and validated {@code ringway.*} settings.
 *
 * <ul>
 *   <li>The <em>executable</em> is Ringway's own jar, and an <em>application</em> is any other that
 *       depends on Ringway.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.config;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
