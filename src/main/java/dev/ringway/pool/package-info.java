/**
 * Membership, the admin's edits, snapshots, and each backend's runtime state.
 *
 * <ul>
 *   <li>A pool's <em>base</em> is its configured and discovered backends. The admin's
 *       <em>edits</em> lie over it, and the result is its <em>membership</em>.
 *   <li>The <em>document</em> is every pool's edits, as a store keeps them. The {@link
 *       dev.ringway.pool.Ledger} is its one reader and writer.
 *   <li>A <em>snapshot</em> is a membership with its placement, which requests read without a lock.
 *   <li>A pool's <em>revision</em> counts edits. Its <em>fingerprint</em> is a hash of all that
 *       decides who owns a key.
 *   <li>A <em>trial</em> is a request that is let through to a backend that is down.
 * </ul>
 */
@Internal
@NullMarked
package dev.ringway.pool;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;
