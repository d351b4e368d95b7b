package dev.ringway.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http2.DefaultHttp2HeadersDecoder;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameTypes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Predicate;

/** One end of an HTTP/2 connection, frame by frame, so that tests can break its rules. */
public final class Http2Wire implements AutoCloseable {
  public static final String PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
  private static final int END_STREAM = 1;
  private static final int ACK = 1;
  private static final int END_HEADERS = 4;

  private final Wire wire;
  private final DefaultHttp2HeadersDecoder hpack = new DefaultHttp2HeadersDecoder(false);

  /** Text holds one byte a character. */
  public record Frame(int type, int flags, int stream, String payload, Map<String, String> fields) {
    public boolean endsStream() {
      return type <= Http2FrameTypes.HEADERS && (flags & END_STREAM) != 0;
    }

    /** Of a reset or a GOAWAY. */
    public int errorCode() {
      return ByteBuffer.wrap(payload.getBytes(ISO_8859_1))
          .getInt(type == Http2FrameTypes.GO_AWAY ? 4 : 0);
    }
  }

  private Http2Wire(Wire wire) {
    this.wire = wire;
  }

  public static Http2Wire connect(int port) throws IOException {
    return over(Wire.connect(port));
  }

  /** Starts a client's side. */
  public static Http2Wire over(Wire wire) throws IOException {
    return new Http2Wire(wire.send(PREFACE + emptySettings()));
  }

  /**
   * Starts a server's side in a {@link TestBackend}, which has read "PRI *" as a request's head.
   */
  public static Http2Wire accept(Wire wire) throws IOException {
    wire.read("SM\r\n\r\n".length());
    return new Http2Wire(wire.send(emptySettings()));
  }

  public static String emptySettings() {
    return frame(Http2FrameTypes.SETTINGS, 0, 0, "");
  }

  public static String frame(int type, int flags, int stream, String payload) {
    return int32(payload.length() << 8 | type) + (char) flags + int32(stream) + payload;
  }

  /** A GOAWAY without an error. */
  public static String goAwayFrame(int lastStream) {
    return frame(Http2FrameTypes.GO_AWAY, 0, 0, int32(lastStream) + int32(0));
  }

  public static String int32(int value) {
    return new String(ByteBuffer.allocate(4).putInt(value).array(), ISO_8859_1);
  }

  /** Fields are "name: value", each part under 127 bytes. */
  public static String headersFrame(int stream, boolean last, String... fields) {
    StringBuilder block = new StringBuilder();
    for (String field : fields) {
      String[] parts = field.split(": ", 2);
      block.append('\0').append((char) parts[0].length()).append(parts[0]);
      block.append((char) parts[1].length()).append(parts[1]);
    }
    return frame(
        Http2FrameTypes.HEADERS, END_HEADERS | (last ? END_STREAM : 0), stream, block.toString());
  }

  /** A request's head, for the host app.test unless the fields name an authority. */
  public static String requestFrame(
      int stream, String method, String target, boolean last, String... fields) {
    boolean named = fields.length > 0 && fields[0].startsWith(":authority");
    String head =
        ":method: %s\n:scheme: http\n:path: %s\n%s"
            .formatted(method, target, named ? "" : ":authority: app.test\n");
    return headersFrame(stream, last, (head + String.join("\n", fields)).strip().split("\n", -1));
  }

  public Http2Wire send(String frames) throws IOException {
    wire.send(frames);
    return this;
  }

  /** Sets one of this side's settings. */
  public Http2Wire setting(char id, int value) throws IOException {
    return send(frame(Http2FrameTypes.SETTINGS, 0, 0, int32(id).substring(2) + int32(value)));
  }

  public Http2Wire request(int stream, String method, String target, boolean last, String... fields)
      throws IOException {
    return send(requestFrame(stream, method, target, last, fields));
  }

  public Http2Wire headers(int stream, boolean last, String... fields) throws IOException {
    return send(headersFrame(stream, last, fields));
  }

  public Http2Wire data(int stream, boolean last, String bytes) throws IOException {
    return send(frame(Http2FrameTypes.DATA, last ? END_STREAM : 0, stream, bytes));
  }

  public Http2Wire reset(int stream, int code) throws IOException {
    return send(frame(Http2FrameTypes.RST_STREAM, 0, stream, int32(code)));
  }

  /** The next frame that is wanted. Settings and pings on the way are acknowledged. */
  public Frame next(Predicate<Frame> wanted) throws IOException {
    while (true) {
      ByteBuffer head = ByteBuffer.wrap(wire.read(9).getBytes(ISO_8859_1));
      int type = head.get(3);
      int flags = head.get(4);
      int stream = head.getInt(5);
      String payload = wire.read(head.getInt(0) >>> 8);
      if ((type == Http2FrameTypes.SETTINGS || type == Http2FrameTypes.PING) && flags != ACK) {
        send(frame(type, ACK, 0, type == Http2FrameTypes.PING ? payload : ""));
      }
      Frame frame =
          new Frame(
              type,
              flags,
              stream,
              payload,
              type == Http2FrameTypes.HEADERS ? decode(stream, flags, payload) : Map.of());
      if (wanted.test(frame)) {
        return frame;
      }
    }
  }

  public Frame next(byte type) throws IOException {
    return next(frame -> frame.type() == type);
  }

  /** The status of the response on this stream. */
  public int status(int stream) throws IOException {
    return Integer.parseInt(
        next(frame -> frame.stream() == stream && frame.fields().containsKey(":status"))
            .fields()
            .get(":status"));
  }

  private Map<String, String> decode(int stream, int flags, String payload) throws IOException {
    ByteBuf block = Unpooled.wrappedBuffer(payload.getBytes(ISO_8859_1));
    boolean hasPriority = (flags & 0x20) != 0;
    Map<String, String> fields = new LinkedHashMap<>();
    try {
      hpack
          .decodeHeaders(stream, block.skipBytes(hasPriority ? 5 : 0))
          .forEach(field -> fields.put(field.getKey().toString(), field.getValue().toString()));
    } catch (Http2Exception e) {
      throw new IOException(e);
    }
    return fields;
  }

  @Override
  public void close() throws IOException {
    wire.close();
  }
}
