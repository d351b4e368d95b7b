package dev.ringway.health;

import static dev.ringway.http.Messages.GRPC_PREFIX_BYTES;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultLastHttpContent;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.LastHttpContent;
import java.io.ByteArrayOutputStream;
import org.jspecify.annotations.Nullable;

/**
 * One call of grpc.health.v1. Each of its messages has one field, too little for a protobuf
 * library.
 */
final class GrpcHealth {
  static final String TARGET = "/grpc.health.v1.Health/Check";

  private static final int MAX_RESPONSE_BYTES = 4096;
  private static final int SERVICE_TAG = 1 << 3 | 2;
  private static final int STATUS_TAG = 1 << 3;
  private static final int SERVING = 1;

  private final ByteArrayOutputStream response = new ByteArrayOutputStream();

  /** The empty name stands for the whole server. */
  static LastHttpContent request(String service) {
    byte[] name = service.getBytes(UTF_8);
    ByteBuf message = Unpooled.buffer().writeZero(GRPC_PREFIX_BYTES).writeByte(SERVICE_TAG);
    int length = name.length;
    for (; length > 0x7f; length >>>= 7) {
      message.writeByte(length | 0x80);
    }
    message.writeByte(length).writeBytes(name);
    return new DefaultLastHttpContent(
        message.setInt(1, message.readableBytes() - GRPC_PREFIX_BYTES));
  }

  /** Takes a piece of the response, and returns the outcome once there is one. */
  Probe.@Nullable Outcome read(HttpContent piece) {
    response.writeBytes(ByteBufUtil.getBytes(piece.content()));
    if (!(piece instanceof LastHttpContent last)) {
      return response.size() > MAX_RESPONSE_BYTES ? Probe.Outcome.FAILED : null;
    }
    byte[] bytes = response.toByteArray();
    boolean serving =
        "0".equals(last.trailingHeaders().get("grpc-status"))
            && bytes.length >= GRPC_PREFIX_BYTES + 2
            && bytes[GRPC_PREFIX_BYTES] == STATUS_TAG
            && bytes[GRPC_PREFIX_BYTES + 1] == SERVING;
    return serving ? Probe.Outcome.PASSED : Probe.Outcome.FAILED;
  }
}
