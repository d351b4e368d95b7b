package dev.ringway.failure;

import static dev.ringway.failure.ScriptedBackend.Conduct.ANSWER_503;
import static dev.ringway.failure.ScriptedBackend.Conduct.BREAK_OFF;
import static dev.ringway.failure.ScriptedBackend.Conduct.CLOSE_CONNECTION;
import static dev.ringway.failure.ScriptedBackend.Conduct.DROP;
import static dev.ringway.failure.ScriptedBackend.Conduct.GARBLE;
import static dev.ringway.failure.ScriptedBackend.Conduct.GO_AWAY;
import static dev.ringway.failure.ScriptedBackend.Conduct.HANG;
import static dev.ringway.failure.ScriptedBackend.Conduct.REFUSE;

import java.util.function.Consumer;
import java.util.stream.Stream;

/** How to bring about each row of the manual's table of causes, for paths with "fault" in them. */
@SuppressWarnings("ImmutableEnumChecker")
enum Cause {
  CLIENT_LEAVES("The client leaves before the answer", tier -> tier.owner().on("fault", HANG)),
  UPLOAD_STALLS("The client's upload stalls", tier -> {}),
  QUEUE_FULL("Too many requests wait on the backend", tier -> tier.owner().on("queued", HANG)),
  STALE(
      "A pooled connection closes as the request arrives",
      tier -> tier.owner().once("fault", CLOSE_CONNECTION)),
  GOAWAY("HTTP/2: a GOAWAY leaves the stream out", tier -> tier.owner().once("fault", GO_AWAY)),
  REFUSED("HTTP/2: the stream is refused", tier -> tier.owner().once("fault", REFUSE)),
  GOAWAY_LATE(
      "HTTP/2: a GOAWAY comes after more than `replay-buffer` was sent",
      tier -> tier.owner().once("fault", GO_AWAY)),
  DROPS_ONE(
      "The backend drops this request, and serves others", tier -> tier.owner().on("fault", DROP)),
  POISON(
      "Every backend drops this request",
      tier -> tier.all().forEach(backend -> backend.on("fault", DROP))),
  INVALID("The answer is invalid", tier -> tier.owner().on("fault", GARBLE)),
  BROKEN_OFF("The answer breaks off", tier -> tier.owner().on("fault", BREAK_OFF)),
  SLOW("The answer is too slow", tier -> tier.owner().on("fault", HANG)),
  SLOW_RETRIED(
      "The answer is too slow, under `retry-on: timeout`",
      tier -> tier.owner().on("fault", HANG),
      "retry-on=timeout"),
  STATUS("The answer is 503", tier -> tier.owner().always(ANSWER_503)),
  STATUS_RETRIED(
      "The answer is 503, under `retry-on: 503`",
      tier -> tier.owner().on("fault", ANSWER_503),
      "retry-on=503"),
  STATUS_COUNTED(
      "Every answer is 503, under `statuses: 503`",
      tier -> tier.owner().always(ANSWER_503),
      "health.passive.statuses=503"),
  UNREACHABLE("No connection can be made", tier -> tier.owner().close()),
  UNREACHABLE_SHARD(
      "No connection can be made, under `failover: none`",
      tier -> tier.owner().close(),
      "failover=none"),
  DROPS_ALL("The backend drops every request, probes too", tier -> tier.owner().always(DROP)),
  REFUSES_ALL("HTTP/2: every stream is refused", tier -> tier.owner().always(REFUSE)),
  SILENT(
      "The backend answers nothing",
      tier -> tier.owner().always(HANG),
      "health.passive.timeout=500ms");

  final String text;
  final Consumer<Tier> arrange;
  final String poolSetting;

  Cause(String text, Consumer<Tier> arrange) {
    this(text, arrange, "failover=next");
  }

  Cause(String text, Consumer<Tier> arrange, String poolSetting) {
    this.text = text;
    this.arrange = arrange;
    this.poolSetting = poolSetting;
  }

  static Cause of(String text) {
    return Stream.of(values()).filter(cause -> cause.text.equals(text)).findFirst().orElseThrow();
  }

  boolean needsHttp2() {
    return text.startsWith("HTTP/2");
  }

  boolean needsUsedConnection() {
    return this == STALE || this == GOAWAY || this == GOAWAY_LATE;
  }

  boolean timesOut() {
    return this == SLOW || this == SLOW_RETRIED || this == SILENT;
  }
}
