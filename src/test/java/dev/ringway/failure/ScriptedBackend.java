package dev.ringway.failure;

import static dev.ringway.testing.Http2Wire.frame;
import static dev.ringway.testing.Http2Wire.int32;

import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.Message;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2FrameTypes;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Function;

/** A backend that fails in the same ways over HTTP/1.1 and HTTP/2. It answers with its name. */
final class ScriptedBackend implements AutoCloseable {
  /** What it does once it has read a whole request. */
  enum Conduct {
    ANSWER,
    ANSWER_503,
    CLOSE_CONNECTION,
    /** Closes the connection, or on HTTP/2 resets the stream. */
    DROP,
    GARBLE,
    HANG,
    BREAK_OFF,
    GO_AWAY,
    REFUSE
  }

  /** {@code connection} is the same object for requests that came on one. */
  record Request(String method, String path, String host, String body, Object connection) {
    boolean isProbe() {
      return method.equals("OPTIONS");
    }
  }

  private final TestBackend server;
  private final Queue<Request> seen = new ConcurrentLinkedQueue<>();
  private volatile Function<Request, Conduct> script = request -> Conduct.ANSWER;

  ScriptedBackend(String name, int port) {
    server = new TestBackend(name, port).otherwise(this::serve);
  }

  void script(Function<Request, Conduct> next) {
    script = next;
  }

  void always(Conduct conduct) {
    script(request -> conduct);
  }

  /** Answers all but the paths that hold this word. */
  void on(String word, Conduct conduct) {
    script(request -> request.path().contains(word) ? conduct : Conduct.ANSWER);
  }

  /** The same, but only the first time that it sees each path. */
  void once(String word, Conduct conduct) {
    Set<String> paths = ConcurrentHashMap.newKeySet();
    script(
        request ->
            request.path().contains(word) && paths.add(request.path()) ? conduct : Conduct.ANSWER);
  }

  String name() {
    return server.name();
  }

  TestBackend server() {
    return server;
  }

  List<Request> seen(String pathEnd) {
    return seen.stream().filter(request -> request.path().endsWith(pathEnd)).toList();
  }

  List<Request> probes() {
    return seen.stream().filter(Request::isProbe).toList();
  }

  private Conduct take(Request request) {
    Conduct conduct = script.apply(request);
    seen.add(request);
    return conduct;
  }

  private void serve(Wire wire, Message head) throws IOException {
    if (head.method().equals("PRI")) {
      serveHttp2(Http2Wire.accept(wire));
      return;
    }
    String body = wire.withBody(head).body();
    switch (take(new Request(head.method(), head.target(), head.header("Host"), body, wire))) {
      case ANSWER -> wire.reply(200, name());
      case ANSWER_503 -> wire.reply(503, name());
      case CLOSE_CONNECTION, DROP -> wire.close();
      case GARBLE -> wire.send("nonsense\r\n\r\n");
      case HANG -> wire.awaitClose();
      case BREAK_OFF -> wire.sendHead("HTTP/1.1 200 OK", "Content-Length: 9").send("x").close();
      case GO_AWAY, REFUSE -> throw new IllegalArgumentException("Only HTTP/2 has that");
    }
  }

  private void serveHttp2(Http2Wire frames) throws IOException {
    Map<Integer, Map<String, String>> heads = new HashMap<>();
    Map<Integer, String> bodies = new HashMap<>();
    int lastAccepted = Integer.MAX_VALUE;
    while (true) {
      Http2Wire.Frame frame = frames.next(any -> any.type() <= Http2FrameTypes.HEADERS);
      int stream = frame.stream();
      heads.putIfAbsent(stream, frame.fields());
      if (frame.type() == Http2FrameTypes.DATA && !frame.payload().isEmpty()) {
        bodies.merge(stream, frame.payload(), String::concat);
        frames.send(
            windowUpdate(0, frame) + (frame.endsStream() ? "" : windowUpdate(stream, frame)));
      }
      if (frame.endsStream() && stream <= lastAccepted) {
        Map<String, String> head = heads.get(stream);
        Conduct conduct =
            take(
                new Request(
                    head.get(":method"),
                    head.get(":path"),
                    head.get(":authority"),
                    bodies.getOrDefault(stream, ""),
                    frames));
        lastAccepted = conduct == Conduct.GO_AWAY ? stream - 2 : lastAccepted;
        act(frames, stream, conduct);
      }
    }
  }

  private static String windowUpdate(int stream, Http2Wire.Frame data) {
    return frame(Http2FrameTypes.WINDOW_UPDATE, 0, stream, int32(data.payload().length()));
  }

  private void act(Http2Wire frames, int stream, Conduct conduct) throws IOException {
    String length = "content-length: " + name().length();
    int internalError = (int) Http2Error.INTERNAL_ERROR.code();
    switch (conduct) {
      case ANSWER ->
          frames.headers(stream, false, ":status: 200", length).data(stream, true, name());
      case ANSWER_503 ->
          frames.headers(stream, false, ":status: 503", length).data(stream, true, name());
      case CLOSE_CONNECTION -> frames.close();
      case DROP -> frames.reset(stream, internalError);
      case GARBLE -> frames.headers(stream, true, ":status: nonsense");
      case HANG -> {}
      case BREAK_OFF ->
          frames
              .headers(stream, false, ":status: 200", "content-length: 9")
              .data(stream, false, "x")
              .reset(stream, internalError);
      case GO_AWAY -> frames.send(Http2Wire.goAwayFrame(Math.max(0, stream - 2)));
      case REFUSE -> frames.reset(stream, (int) Http2Error.REFUSED_STREAM.code());
    }
  }

  @Override
  public void close() {
    server.close();
  }
}
