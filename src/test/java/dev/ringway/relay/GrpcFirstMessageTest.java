package dev.ringway.relay;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import org.junit.jupiter.api.Test;

class GrpcFirstMessageTest {
  @Test
  void itIsWholeAtItsLastByteHoweverItIsSplit() {
    ByteBuf message = Unpooled.buffer().writeByte(1).writeInt(300).writeZero(300);
    for (int split = 0; split < message.readableBytes(); split++) {
      GrpcFirstMessage first = new GrpcFirstMessage();
      first.follow(message.slice(0, split));
      assertThat(first.isWhole()).isFalse();
      first.follow(message.slice(split, message.readableBytes() - split));
      assertThat(first.isWhole()).isTrue();
    }
    message.release();
  }
}
