/**
 * What an application that depends on Ringway may implement. With {@code dev.ringway.placement} it
 * is the whole Java API.
 */
@NullMarked
package dev.ringway.api;

import org.jspecify.annotations.NullMarked;
