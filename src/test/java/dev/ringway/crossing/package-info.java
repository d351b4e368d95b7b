/**
 * Seeded traffic that crosses protocols, lanes, body filters and misbehaving peers.
 *
 * <p>A <i>scenario</i> says what one request is, and how its client and its backend behave. An
 * <i>exchange</i> is a scenario being played. A <i>round</i> plays every route with every
 * behaviour. A <i>variant</i> is one way to start the gateway. A message is <i>whole</i> if its
 * framing says that it has ended, and <i>cut</i> if its connection or stream ends first. A body is
 * <i>oversized</i> if it is past what the gateway buffers for a filter.
 *
 * <p>A <i>visit</i> is traffic outside the rounds. A <i>bystander</i> is a well-behaved visitor
 * that must come through untouched. A <i>neighbour</i> is a greedy one, which may be refused.
 *
 * <p>The seed fixes the scenarios and their bytes, but not how threads interleave them.
 */
package dev.ringway.crossing;
