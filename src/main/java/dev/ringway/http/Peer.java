package dev.ringway.http;

/**
 * The other end of a client connection.
 *
 * @param trusted whether its forwarding headers are believed
 */
public record Peer(String address, boolean trusted, boolean secure) {}
