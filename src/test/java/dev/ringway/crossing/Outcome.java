package dev.ringway.crossing;

import java.util.EnumSet;
import java.util.Set;

/** How an exchange can rightly end for its client. */
enum Outcome {
  WHOLE,
  BACKEND_503,
  GATEWAY_413,
  GATEWAY_502,
  CUT;

  static Set<Outcome> allowedFor(Scenario scenario) {
    if (scenario.isRefused()) {
      return scenario.behaviour().isTheClients()
          ? EnumSet.of(GATEWAY_413, CUT)
          : EnumSet.of(GATEWAY_413);
    }
    Outcome answered =
        scenario.response().isOversized() && scenario.route().needsWholeResponse()
            ? GATEWAY_502
            : WHOLE;
    return switch (scenario.behaviour()) {
      case ORDINARY, BACKEND_ANSWERS_EARLY -> EnumSet.of(answered);
      case CLIENT_ABORTS_UPLOAD, CLIENT_ABORTS_WAITING -> EnumSet.of(CUT);
      case CLIENT_ABORTS_DOWNLOAD -> EnumSet.of(answered == WHOLE ? CUT : answered);
      case BACKEND_ANSWERS_503 -> EnumSet.of(scenario.isRetried() ? answered : BACKEND_503);
      // Without a Retry filter, the relay itself may send an idempotent request again.
      case BACKEND_ABORTS_UPLOAD, BACKEND_DROPS_REQUEST ->
          scenario.isRetried() ? EnumSet.of(answered) : EnumSet.of(answered, GATEWAY_502);
      case BACKEND_ANSWERS_EARLY_AND_CLOSES, BACKEND_ABORTS_RESPONSE, BACKEND_ENDS_SHORT ->
          EnumSet.of(answered, GATEWAY_502, CUT);
      case TUNNEL_CLIENT_ABORTS, TUNNEL_BACKEND_ABORTS -> EnumSet.of(CUT);
      case TUNNEL_CLIENT_HALF_CLOSES,
          TUNNEL_BACKEND_HALF_CLOSES,
          TUNNEL_CLIENT_CLOSES,
          TUNNEL_BACKEND_CLOSES ->
          EnumSet.of(WHOLE);
    };
  }
}
