/**
 * Reads a request's key, which is the bytes that are hashed. {@link dev.ringway.key.KeyReader} is
 * the way in.
 *
 * <ul>
 *   <li>A <em>source</em> is one place in a request, such as a header.
 *   <li>An <em>expression</em> is one entry of a pool's {@code key}: sources, with what is done to
 *       their values.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.key;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
