/**
 * Hash algorithms that map keys to backends, in plain Java with no Spring, I/O or clock. Start from
 * {@link dev.ringway.placement.Scheme#of}.
 *
 * <ul>
 *   <li>A <em>scheme</em> is an algorithm with its options, and a <em>member</em> is a backend's id
 *       and weight. Together they make a <em>placement</em>, which gives each key its
 *       <em>owner</em>.
 *   <li>A ring has <em>points</em> for each member. A member's <em>pull</em> is what the distance
 *       to its points is divided by.
 *   <li>A <em>slot</em> is one of Redis Cluster's 16,384.
 * </ul>
 */
@NullMarked
package dev.ringway.placement;

import org.jspecify.annotations.NullMarked;
