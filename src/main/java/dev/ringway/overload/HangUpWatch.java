package dev.ringway.overload;

import io.netty.channel.Channel;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Notices that the peer of a paused socket has closed or reset it. epoll reports the first of these
 * and nothing after it; io_uring may report neither. So the kernel is asked once a second.
 */
public final class HangUpWatch {
  /** May be told more than once. */
  public interface Listener {
    /** With {@code gone}, the peer takes nothing more either. */
    void hungUp(boolean gone);
  }

  private final Channel channel;
  private @Nullable Listener listener;
  private boolean suspected;
  private boolean scheduled;

  HangUpWatch(Channel channel) {
    this.channel = channel;
  }

  void tell(@Nullable Listener next) {
    listener = next;
  }

  /** The transport tried to read though nobody had asked. */
  void suspect() {
    suspected = true;
    channel.eventLoop().execute(this::look);
  }

  void afterRead() {
    if (!scheduled
        && listener != null
        && !channel.config().isAutoRead()
        && (suspected || isOnIoUring())) {
      scheduled = true;
      channel.eventLoop().schedule(this::lookAgain, 1, TimeUnit.SECONDS);
    }
  }

  /** By name, since an application need not have these classes. */
  private boolean isOnIoUring() {
    return channel.getClass().getName().startsWith("io.netty.channel.uring.");
  }

  private void lookAgain() {
    scheduled = false;
    if (channel.isActive() && !channel.config().isAutoRead()) {
      look();
      afterRead();
    }
  }

  private void look() {
    TcpState state = TcpState.of(channel);
    if (listener != null && state != null && state.peerHasEnded()) {
      listener.hungUp(state.gone());
    }
  }
}
