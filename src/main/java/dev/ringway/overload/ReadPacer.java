package dev.ringway.overload;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.RecvByteBufAllocator;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.util.UncheckedBooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Decides how much is read from a socket at once. It must be the pipeline's first handler.
 *
 * <p>It also keeps a paused socket paused. When the peer hangs up, Netty would read all that the
 * kernel holds, up to megabytes, whether or not anyone can take it. Such reads get no room here, so
 * the bytes and their end wait in the kernel until reading resumes.
 */
public final class ReadPacer extends ChannelOutboundHandlerAdapter {
  private static final int UNPACED_READ = 64 << 10;
  private static final RecvByteBufAllocator SIZES =
      new AdaptiveRecvByteBufAllocator(512, 2048, 256 << 10).maxMessagesPerRead(8);

  private final Channel channel;
  private final HangUpWatch hangUps;
  private @Nullable Account account;
  private boolean readWanted = true;
  private boolean closing;

  private ReadPacer(Channel channel) {
    this.channel = channel;
    this.hangUps = new HangUpWatch(channel);
  }

  /** Must be called before the channel's first read. */
  public static ReadPacer install(Channel channel) {
    ReadPacer pacer = new ReadPacer(channel);
    channel.config().setRecvByteBufAllocator(() -> pacer.new Reads(SIZES.newHandle()));
    channel.pipeline().addFirst(pacer);
    return pacer;
  }

  public static ReadPacer of(Channel channel) {
    return (ReadPacer) channel.pipeline().first();
  }

  /** Sizes reads for the client of this account. */
  public void paceFor(@Nullable Account client) {
    account = client;
  }

  /** Sets what to do when the peer closes or resets while the socket is paused. */
  public void onHangUp(HangUpWatch.@Nullable Listener listener) {
    hangUps.tell(listener);
  }

  @Override
  public void read(ChannelHandlerContext context) {
    // On io_uring, a poll begun during a close would keep the socket open behind its descriptor.
    if (!closing) {
      readWanted = true;
      context.read();
    }
  }

  @Override
  public void close(ChannelHandlerContext context, ChannelPromise promise) {
    closing = true;
    context.close(promise);
  }

  /**
   * Netty's own epoll loops, which an application has, lose a socket that stays open after its
   * peer's end.
   */
  public boolean canOutlastHangUp() {
    return LoopThread.isCurrent() || !(channel instanceof EpollSocketChannel);
  }

  @SuppressWarnings("deprecation") // Netty's transports still take their handles by the old type.
  private final class Reads extends RecvByteBufAllocator.DelegatingHandle
      implements RecvByteBufAllocator.ExtendedHandle {
    private boolean withheld;

    Reads(RecvByteBufAllocator.Handle adaptive) {
      super(adaptive);
    }

    @Override
    public ByteBuf allocate(ByteBufAllocator allocator) {
      withheld = !readWanted && !channel.config().isAutoRead() && canOutlastHangUp();
      int most = account == null ? UNPACED_READ : account.readSize();
      return allocator.ioBuffer(withheld ? 0 : Math.min(guess(), most));
    }

    @Override
    public void lastBytesRead(int bytes) {
      // A read without room returns nothing, which Netty would take for the end of the input.
      super.lastBytesRead(withheld ? 0 : bytes);
      readWanted &= bytes <= 0;
      if (withheld) {
        hangUps.suspect();
      }
    }

    @Override
    public void readComplete() {
      super.readComplete();
      hangUps.afterRead();
    }

    @Override
    public boolean continueReading(UncheckedBooleanSupplier mayHaveMore) {
      return ((RecvByteBufAllocator.ExtendedHandle) delegate()).continueReading(mayHaveMore);
    }
  }
}
