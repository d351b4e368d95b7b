package dev.ringway.gateway.filters;

import dev.ringway.gateway.EventLoopExecutor;
import dev.ringway.gateway.FailureException;
import dev.ringway.http.Failure;
import dev.ringway.listener.ClientLink;
import dev.ringway.listener.ExchangeBuffers;
import dev.ringway.overload.Backlog;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Subscription;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.core.io.buffer.NettyDataBufferFactory;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.BaseSubscriber;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Operators;

/**
 * A request's body that streams to its reader and is recorded on the way, so that a later reader
 * can have it from the start. The recording is dropped when it passes the limit or memory is short.
 * Filters may call from any thread, so the work is done on the client's event loop.
 */
final class ReplayableBody extends Flux<DataBuffer> {
  private final Flux<DataBuffer> source;
  private final ClientLink client;
  private final ExchangeBuffers memory;
  private final NettyDataBufferFactory buffers;
  private final EventLoopExecutor loop;
  private final long limit;
  private final Recorder recorder = new Recorder();

  /** Without a recording, only the pieces that the reader has yet to get. */
  private final List<byte[]> pieces = new ArrayList<>();

  private @Nullable Reader reader;
  private @Nullable Throwable failure;
  private long size;
  private boolean subscribed;
  private boolean requested;
  private boolean ended;
  private boolean draining;

  // Guarded by this, since the decision to retry may be taken on another thread.
  private boolean recording = true;
  private boolean reserved;

  ReplayableBody(Flux<DataBuffer> source, ClientLink client, long limit) {
    this.source = source;
    this.client = client;
    this.memory = client.buffers();
    this.buffers = new NettyDataBufferFactory(memory);
    this.loop = new EventLoopExecutor(client.channel().eventLoop());
    this.limit = limit;
  }

  /**
   * Returns whether the body can be sent again. If so it stays that way, because no more is read
   * until there is a new reader or {@link #stopRecording} is called.
   */
  synchronized boolean reserve() {
    reserved = recording;
    return reserved;
  }

  /** There will be no other attempt. The present reader may go on. */
  void stopRecording() {
    loop.run(
        () -> {
          synchronized (this) {
            recording = false;
            reserved = false;
          }
          drain();
        });
  }

  @Override
  public void subscribe(CoreSubscriber<? super DataBuffer> actual) {
    loop.run(
        () -> {
          if (reader != null && !isRecording()) {
            Operators.error(actual, new FailureException(Failure.BODY_TOO_LARGE));
            return;
          }
          synchronized (this) {
            reserved = false;
          }
          reader = new Reader(actual);
          actual.onSubscribe(reader);
          drain();
        });
  }

  private synchronized boolean isRecording() {
    return recording;
  }

  private synchronized boolean mayRead() {
    return !reserved;
  }

  private void add(byte[] piece) {
    requested = false;
    pieces.add(piece);
    size += piece.length;
    memory.charge(piece.length + Backlog.OVERHEAD);
    if (size > limit || client.account().isMemoryShort()) {
      synchronized (this) {
        recording = reserved;
      }
    }
    drain();
  }

  private void drain() {
    if (draining) {
      return;
    }
    draining = true;
    try {
      while (step()) {
        forgetWhatWasRead();
      }
      forgetWhatWasRead();
    } finally {
      draining = false;
    }
  }

  /** Does the next thing that can be done now, if there is any. */
  private boolean step() {
    Reader to = reader;
    if (to == null || to.done) {
      return false;
    }
    if (to.next < pieces.size()) {
      if (to.demand == 0) {
        return false;
      }
      to.demand--;
      to.actual.onNext(
          buffers.wrap(memory.toFilters(Unpooled.wrappedBuffer(pieces.get(to.next++)))));
      return true;
    }
    if (ended) {
      to.done = true;
      if (failure == null) {
        to.actual.onComplete();
      } else {
        to.actual.onError(failure);
      }
      return true;
    }
    if (requested || to.demand == 0 || !mayRead()) {
      return false;
    }
    requested = true;
    if (subscribed) {
      recorder.request(1);
    } else {
      subscribed = true;
      source.subscribe(recorder);
    }
    return true;
  }

  private void forgetWhatWasRead() {
    if (reader != null && !isRecording()) {
      List<byte[]> read = pieces.subList(0, reader.done ? pieces.size() : reader.next);
      read.forEach(piece -> memory.charge(-piece.length - Backlog.OVERHEAD));
      read.clear();
      reader.next = 0;
    }
  }

  private final class Reader implements Subscription {
    private final CoreSubscriber<? super DataBuffer> actual;
    private long demand;
    private int next;
    private boolean done;

    Reader(CoreSubscriber<? super DataBuffer> actual) {
      this.actual = actual;
    }

    @Override
    public void request(long count) {
      loop.run(
          () -> {
            demand = Operators.addCap(demand, count);
            drain();
          });
    }

    /** The source stays, for the next attempt. It ends with the exchange. */
    @Override
    public void cancel() {
      loop.run(() -> done = true);
    }
  }

  private final class Recorder extends BaseSubscriber<DataBuffer> {
    @Override
    protected void hookOnSubscribe(Subscription subscription) {
      request(1);
    }

    @Override
    protected void hookOnNext(DataBuffer buffer) {
      byte[] piece = new byte[buffer.readableByteCount()];
      DataBufferUtils.release(buffer.read(piece));
      loop.run(() -> add(piece));
    }

    @Override
    protected void hookOnComplete() {
      end(null);
    }

    @Override
    protected void hookOnError(Throwable cause) {
      end(cause);
    }

    private void end(@Nullable Throwable cause) {
      loop.run(
          () -> {
            failure = cause;
            ended = true;
            drain();
          });
    }
  }
}
