package dev.ringway.crossing;

import dev.ringway.crossing.Origin.Lane;
import dev.ringway.testing.Message;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What every backend serves to visits. Each visitor brings the backend's part along. */
final class Site {
  static final String CHUNKED = "Transfer-Encoding: chunked";

  private static final Pattern TARGET = Pattern.compile("/[a-z]+-visits-[^/]+/(\\d+)");

  private final Map<String, Part> parts = new ConcurrentHashMap<>();
  private final AtomicInteger visits = new AtomicInteger();
  private final Journal journal;

  /** One end's part in a visit. */
  interface Part {
    void play(MessageChannel channel) throws IOException;
  }

  Site(Journal journal) {
    this.journal = journal;
  }

  /** Returns a path, under which requests get this part once their head has been read. */
  String offer(Origin origin, Lane lane, Part backend) {
    return offer(origin.routeId(lane), backend);
  }

  String offer(String routeId, Part backend) {
    String number = Integer.toString(visits.incrementAndGet());
    parts.put(number, backend);
    return "/" + routeId + "/" + number;
  }

  static boolean isVisit(String target) {
    return TARGET.matcher(target).lookingAt();
  }

  /** Returns whether the part was played to its end. Anything else, such as a probe, gets 404. */
  boolean serve(String target, MessageChannel channel) {
    Matcher visit = TARGET.matcher(target);
    try {
      if (visit.lookingAt()) {
        parts.get(visit.group(1)).play(channel);
      } else {
        channel.sendHead(response(404, "Content-Length: 0"), true);
      }
      channel.flush();
      return true;
    } catch (IOException cut) {
      return false;
    } catch (RuntimeException fault) {
      journal.fault("The backend", fault, Transfer.excerpt(target));
      return false;
    }
  }

  static Message request(String method, String target, String... headers) {
    return head(method + " " + target + " HTTP/1.1", "Host: crossing.test", headers);
  }

  static Message response(int status, String... headers) {
    return head("HTTP/1.1 " + status + " X", "Server: site", headers);
  }

  private static Message head(String line, String first, String... more) {
    return Heads.head(line, Stream.concat(Stream.of(first), Stream.of(more)).toList());
  }
}
