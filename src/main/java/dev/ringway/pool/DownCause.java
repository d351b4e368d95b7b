package dev.ringway.pool;

/** Why a backend gets no requests. Of several, the first is the one to show. */
public enum DownCause {
  HELD("it has left, and its place is held"),
  NOT_READY("discovery says that it is not ready"),
  CHECK_FAILED("its checks fail"),
  UNCHECKED("it has not passed a check yet"),
  SILENT("it answers neither requests nor a probe"),
  CONNECT_FAILED("connections to it fail"),
  DROPS_REQUESTS("it drops requests, and failed a probe"),
  STATUS("it answers with statuses that count as failures");

  private final String detail;

  DownCause(String detail) {
    this.detail = detail;
  }

  /** In words that can follow "it is down, because". */
  public String detail() {
    return detail;
  }

  @SuppressWarnings("EnumOrdinal")
  int bit() {
    return 1 << ordinal();
  }
}
