package dev.ringway.overload;

/** What the budget limits. */
public enum Resource {
  /** Client connections. */
  CONNECTIONS(90),
  /** Requests in progress. */
  STREAMS(90),
  /** Bytes that wait in memory. */
  BUFFERS(75),
  /** Sockets, to clients and to backends. */
  DESCRIPTORS(90);

  /** The part of the limit from which room is made. Bytes can grow without any new request. */
  final int nearPercent;

  Resource(int nearPercent) {
    this.nearPercent = nearPercent;
  }
}
