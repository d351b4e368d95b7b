package dev.ringway.crossing;

import dev.ringway.crossing.Bodies.Body;
import dev.ringway.crossing.Scenario.Shape;
import dev.ringway.testing.Message;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * Writes and checks the heads of messages, each of which names its user and its body's checksum.
 */
final class Heads {
  static final String NUMBER = "X-Exchange";

  private static final String USER = "X-User-Id";
  private static final String CHECKSUM = "X-Checksum";
  private static final List<String> UPGRADE = List.of("Upgrade: websocket", "Connection: Upgrade");

  private Heads() {}

  static Message request(Scenario scenario, Body body) {
    List<String> headers = identity(scenario, body);
    headers.add("Host: crossing.test");
    if (scenario.behaviour().isTunnel()) {
      headers.addAll(UPGRADE);
    } else if (!scenario.method().equals("GET")) {
      headers.add("Content-Type: text/plain");
      headers.add(framing(scenario.request(), body));
    }
    return head(scenario.method() + " " + scenario.target() + " HTTP/1.1", headers);
  }

  static Message response(Scenario scenario, int status, Body body, String... more) {
    List<String> headers = identity(scenario, body);
    if (status == 101) {
      headers.addAll(UPGRADE);
    } else {
      boolean json = scenario.route() == Route.REMOVE_JSON;
      headers.add("Content-Type: " + (json ? "application/json" : "text/plain"));
      headers.add(framing(scenario.response(), body));
    }
    headers.addAll(List.of(more));
    return head("HTTP/1.1 " + status + " X", headers);
  }

  static String[] upgrade(String... more) {
    return Stream.concat(UPGRADE.stream(), Stream.of(more)).toArray(String[]::new);
  }

  static Message head(String line, List<String> headers) {
    return new Message(line, headers, "", List.of());
  }

  /** Whether a peer wrote it, as opposed to the gateway. */
  static boolean isFromPeer(Message head) {
    return head.header(NUMBER) != null;
  }

  static void verify(Message head, Scenario scenario, Body body) {
    List<String> found = new ArrayList<>();
    for (String name : List.of(USER, NUMBER, CHECKSUM)) {
      head.all(name).forEach(value -> found.add(name + ": " + value));
    }
    if (!found.equals(identity(scenario, body))) {
      throw new Fault("got the head of another exchange: " + head.line() + " " + found);
    }
  }

  private static List<String> identity(Scenario scenario, Body body) {
    return new ArrayList<>(
        List.of(
            USER + ": " + scenario.user(),
            NUMBER + ": " + scenario.number(),
            CHECKSUM + ": " + body.checksum()));
  }

  private static String framing(Shape shape, Body body) {
    return shape.declaresLength()
        ? "Content-Length: " + body.sent().length
        : "Transfer-Encoding: chunked";
  }
}
